"""The one table of formats: how a file of each is recognised, and what reads or refuses it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from pkgutil import resolve_name
from typing import Any

from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.file import File
from ppsr_core.files.reading.limits import GZIP_MARK

Test = Callable[[File], object]
# Gives a Grid, a Study or a list of Sheets, and notes.
Reader = Callable[[File], tuple[Any, list[str]]]

_SHEET_NAME = re.compile(rb'<(?:\w+:)?sheet [^<>]*?name=["\']([^"\']*)')


@dataclass(frozen=True)
class Format:
    """A `mark` in the content outweighs any suffix, and a `hint` counts only where none tells."""

    title: str
    read: Reader
    suffixes: tuple[str, ...] = ()
    mark: Test = lambda file: False
    hint: Test = lambda file: False


def _reader(name: str, *more: str) -> Reader:
    """It is imported only when needed, as start-up time counts."""
    return lambda file: resolve_name(f"ppsr_core.files.reading.{name}")(file, *more)


def _refused(message: str, *suffixes: str, **tests: Test) -> Format:
    def refuse(file: File) -> Any:
        raise InputError(message)

    return Format("", refuse, suffixes, **tests)


def _in_head(pattern: bytes) -> Test:
    return lambda file: re.search(pattern, file.head, re.DOTALL | re.MULTILINE)


def _in_text(pattern: str) -> Test:
    return lambda file: re.search(pattern, file.text, re.MULTILINE)


def _own_format(names: bytes) -> Test:
    return _in_head(rb'\A.{0,1000}"format"\s*:\s*"ppsr-(%s)"' % names)


def _iidm(title: str, mark: bytes) -> Format:
    read = _reader("powsybl.model:read_iidm", title)
    return Format(title, read, (f".{title.lower()}",), _in_head(mark))


def is_cgmes_part(file: File) -> bool:
    return b":RDF" in file.head and b"iec.ch/TC57/" in file.head


def _sheet_names(file: File) -> set[bytes]:
    lists = (member.data for member in file.members if member.name == "xl/workbook.xml")
    return {name for data in lists for name in _SHEET_NAME.findall(data, 0, 200_000)}


def _is_archive(file: File) -> bool:
    suffixes = {member.suffix for member in file.members}
    return not _sheet_names(file) and not suffixes.isdisjoint(GRID_SUFFIXES + TABLE_SUFFIXES)


CGMES = Format(
    "CGMES",
    _reader("powsybl.model:read_cgmes"),
    mark=lambda file: file.parts or any(map(is_cgmes_part, file.members or [file])),
)
GRIDS = (
    Format(
        "MATPOWER",
        _reader("matpower.script:read_script"),
        (".m",),
        hint=_in_text(r"^[ \t]*mpc\.\w+[ \t]*="),
    ),
    Format(
        "MATPOWER",
        _reader("matpower.grid:read_mat"),
        (".mat",),
        _in_head(rb"\AMATLAB.{0,250}\0"),
    ),
    Format(
        "PSS/E",
        _reader("psse.grid:read_raw"),
        (".raw",),
        hint=_in_text(r"(?i)END OF (BUS|SYSTEM-WIDE) DATA|/ *PSS"),
    ),
    Format(
        "PSS/E",
        _reader("psse.rawx:read_rawx"),
        (".rawx",),
        _in_head(rb'\A\W{0,100}\{.{0,2000}"caseid"\s*:'),
    ),
    CGMES,
    Format(
        "UCTE",
        _reader("powsybl.model:read_ucte"),
        (".uct", ".ucte"),
        _in_head(rb"\A\W{0,10}##C[ \t]*\d{4}\.\d\d\.\d\d"),
    ),
    _iidm("XIIDM", rb"\A\W{0,100}<.*?(powsybl\.org|itesla_project\.eu)/schema/iidm"),
    _iidm("JIIDM", rb'\A\W{0,100}\{.{0,2000}"forecastDistance"'),
    _iidm("BIIDM", rb"\ABinary IIDM"),
    Format(
        "PowerFactory DGS",
        _reader("dgs.grid:read_dgs"),
        (".dgs",),
        _in_head(rb"^\$\$General;"),
    ),
    Format(
        "pandapower",
        _reader("pandapower.grid:read_network"),
        mark=_in_head(rb'\A\W{0,100}\{.{0,500}"_module"\s*:\s*"panda'),
    ),
    Format(
        "pandapower",
        _reader("pandapower.grid:read_network"),
        mark=lambda file: {b"bus", b"dtypes"} <= _sheet_names(file),
    ),
)
_STUDY = Format("study", _reader("sources:read_study"), (".json",), _own_format(b"study"))
_WORKBOOK = Format("workbook", _reader("tables.workbook:read_workbook"), (".xlsx",), _sheet_names)
_DELIMITED = Format(
    "CSV",
    _reader("tables.delimited:read_delimited"),
    (".csv", ".tsv"),
    # Some programs export plain text under a workbook's name.
    lambda file: file.suffix == ".xlsx" and not file.members,
)
_PACKED = (
    Format("gzip", _reader("sources:read_gzip"), mark=lambda file: file.data.startswith(GZIP_MARK)),
    Format("zip", _reader("sources:read_zip"), mark=_is_archive),
)

_POWERWORLD = "In Simulator, choose File, Save Case As, and the PTI raw format (.raw)."
_REFUSED = (
    _refused(
        "This file belongs to an exercise. Open it in the Train view.",
        mark=_own_format(b"exercise|result"),
    ),
    _refused(
        "This is an old .xls workbook, or has a password. Save it as .xlsx.",
        mark=_in_head(rb"\A\xd0\xcf\x11\xe0"),
    ),
    _refused(
        "This is not an .xlsx workbook. Unpack it, or save it as .xlsx.",
        hint=lambda file: file.members,
    ),
    _refused(f"This is a PowerWorld case. {_POWERWORLD}", ".pwb"),
    _refused(f"This is a PowerWorld one-line diagram, and no case. {_POWERWORLD}", ".pwd"),
    _refused(
        f"This is a PowerWorld auxiliary file. {_POWERWORLD}",
        # A list of fields and then a brace, in the long or the concise form.
        hint=_in_text(r"^[ \t]*\w+[ \t]*\([^(){}]{1,5000}\)\s*\{|^SCRIPT\s*\{"),
    ),
    _refused(
        "This is a PSLF .epc file. Have PSLF export the case as PSS/E raw data (.raw).",
        hint=_in_text(r"^(solution parameters\s*$|bus data +\[ *\d+ *\])"),
    ),
    _refused(
        "This is a saved case of PSS/E or PSLF. In PSS/E, save it as power flow raw data "
        "(.raw or .rawx). From PSLF, export it as PSS/E raw data.",
        ".sav",
    ),
    _refused(
        "This is a PowerFactory project. In PowerFactory, choose File, Export, DGS Format, "
        "and version 5, 6 or 7 in ASCII (.dgs).",
        ".pfd",
        ".dz",
    ),
    _refused(
        "This is a netCDF or HDF5 file. If it is a PyPSA network, save it with "
        "export_to_csv_folder, and open that folder.",
        ".nc",
        mark=_in_head(rb"\A(\x89HDF|CDF[\x01\x02\x05])"),
    ),
    _refused(
        "This is a Python pickle, which ppsr never opens, as one can run code. "
        "In pandapower, save the network with to_json or to_excel.",
        ".p",
        ".pkl",
        ".pickle",
    ),
)

# Where several fit, the first counts.
_FORMATS = (_STUDY, *_REFUSED, *GRIDS, *_PACKED, _WORKBOOK, _DELIMITED)
GRID_TITLES = ", ".join(dict.fromkeys(each.title for each in GRIDS))
GRID_SUFFIXES = tuple(suffix for each in GRIDS for suffix in each.suffixes)
TABLE_SUFFIXES = _DELIMITED.suffixes + _WORKBOOK.suffixes


def read_table_file(file: File) -> tuple[Any, list[str]]:
    """For a file among a folder's tables, which can be nothing else."""
    return (_WORKBOOK if file.members else _DELIMITED).read(file)


def read_file(file: File) -> tuple[Any, list[str]]:
    if not (file.parts or file.data.strip()):
        raise InputError("This file is empty.")
    marked = (each for each in _FORMATS if each.mark(file))
    named = (each for each in _FORMATS if file.suffix in each.suffixes)
    hinted = (each for each in _FORMATS if each.hint(file))
    return next(chain(marked, named, hinted), _DELIMITED).read(file)
