"""The formats in which other programs hand over a whole grid, told apart by their content.

Each reader is imported only when needed, as start-up time counts.
"""

import io
import re
import zipfile
from collections.abc import Callable

from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.limits import MOST_MEMBERS, ZIP_MARK, check_bytes, check_plain_xml
from ppsr_core.files.reading.text import decoded

# Takes the grid's name, the file and the chosen encoding. Gives notes and any legacy encoding too.
Reader = Callable[[str, bytes, str | None], tuple[Grid, list[str], str | None]]

_HEAD_BYTES = 20_000
_IIDM = {
    "xiidm": re.compile(rb"\A\W{0,100}<.*?(powsybl\.org|itesla_project\.eu)/schema/iidm", re.S),
    "jiidm": re.compile(rb'\A\W{0,100}\{.{0,2000}"forecastDistance"', re.S),
    "biidm": re.compile(rb"\ABinary IIDM"),
}
_PANDAPOWER = re.compile(rb'\A\W{0,100}\{.{0,500}"_module"\s*:\s*"panda', re.S)
_RAWX = re.compile(rb'\A\W{0,100}\{.{0,2000}"caseid"\s*:', re.S)
_SHEET_NAME = re.compile(rb'<(?:\w+:)?sheet [^<>]*?name="(\w+)"')
_DGS = re.compile(rb"^\$\$General;", re.MULTILINE)
_UCTE = re.compile(rb"\A\W{0,10}##C[ \t]*\d{4}\.\d\d\.\d\d")


def exchange_reader(data: bytes, suffix: str) -> Reader | None:
    if data.startswith(ZIP_MARK):
        return _pandapower_workbook if _is_pandapower_workbook(data) else None
    head = data[:_HEAD_BYTES]
    if _PANDAPOWER.match(head):
        return _pandapower_json
    for kind, mark in _IIDM.items():
        if mark.match(head):
            return _iidm(kind)
    if suffix == ".rawx" or _RAWX.match(head):
        return _rawx
    if suffix == ".dgs" or _DGS.search(head):
        return _dgs
    if suffix in (".uct", ".ucte") or _UCTE.match(head):
        return _ucte
    return _iidm(suffix[1:]) if suffix[1:] in _IIDM else None


def _is_pandapower_workbook(data: bytes) -> bool:
    if data.count(b"PK\x01\x02") > MOST_MEMBERS:
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if archive.getinfo("xl/workbook.xml").compress_type > zipfile.ZIP_DEFLATED:
                return False
            with archive.open("xl/workbook.xml") as file:
                sheets = set(_SHEET_NAME.findall(file.read(200_000)))
            size = sum(entry.file_size for entry in archive.infolist())
    except Exception:
        # The reader of workbooks says what is wrong with it.
        return False
    check_bytes(size, unpacked=True)
    return {b"bus", b"dtypes"} <= sheets


def _pandapower_workbook(name: str, data: bytes, _: str | None) -> tuple[Grid, list[str], None]:
    from ppsr_core.files.reading.pandapower import TABLES, pandapower_grid
    from ppsr_core.files.reading.pandapower_tables import workbook_tables

    return *pandapower_grid(name, workbook_tables(data, TABLES)), None


def _pandapower_json(
    name: str, data: bytes, encoding: str | None
) -> tuple[Grid, list[str], str | None]:
    from ppsr_core.files.reading.pandapower import TABLES, pandapower_grid
    from ppsr_core.files.reading.pandapower_tables import json_tables

    text, legacy = decoded(data, encoding)
    return *pandapower_grid(name, json_tables(text, TABLES)), legacy


def _iidm(kind: str) -> Reader:
    def read(name: str, data: bytes, _: str | None) -> tuple[Grid, list[str], None]:
        from ppsr_core.files.reading.powsybl import Model, read_model

        check_plain_xml(data)
        return *read_model(name, Model(kind, data)), None

    return read


def _rawx(name: str, data: bytes, encoding: str | None) -> tuple[Grid, list[str], str | None]:
    from ppsr_core.files.reading.psse_rawx import read_rawx

    text, legacy = decoded(data, encoding)
    return *read_rawx(name, text), legacy


def _dgs(name: str, data: bytes, encoding: str | None) -> tuple[Grid, list[str], str | None]:
    from ppsr_core.files.reading.dgs import dgs_model
    from ppsr_core.files.reading.powsybl import read_model

    text, legacy = decoded(data, encoding)
    return *read_model(name, dgs_model(text)), legacy


def _ucte(name: str, data: bytes, encoding: str | None) -> tuple[Grid, list[str], str | None]:
    from ppsr_core.files.reading.powsybl import Model, read_model

    text, legacy = decoded(data, encoding)
    return *read_model(name, Model("uct", text.encode())), legacy
