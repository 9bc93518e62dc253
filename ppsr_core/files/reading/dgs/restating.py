"""A PowerFactory DGS file, restated so that pypowsybl loses nothing that decides a plan.

pypowsybl passes over series capacitors, series reactors and fuses, terminals that are out of
service, the scaling of loads, and the number of parallel machines.
"""

import math
import re
from collections import defaultdict
from itertools import count

from ppsr_core.case.errors import InputError
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File, tidy
from ppsr_core.files.reading.grid_builder import quotient
from ppsr_core.files.reading.powsybl.model import Model, read_model

Row = dict[str, str]

_CELL = re.compile(r'(?:^|;)("[^"]*"(?=;|$)|[^;]*)')
_READ = {
    *("ElmLne", "ElmTr2", "ElmTr3", "ElmZpu", "ElmCoup", "ElmShnt", "ElmXnet"),
    *("ElmSym", "ElmAsm", "ElmGenstat", "ElmLod", "ElmLodmv"),
}
_SERIES_FIGURES = ("Sn", "r_pu", "x_pu", "r_pu_ji", "x_pu_ji", "gi_pu", "bi_pu", "gj_pu", "bj_pu")
_TYPES = {
    "ID": "a:40",
    "loc_name": "a:40",
    "aUsage": "a:4",
    "fold_id": "p",
    **dict.fromkeys(("outserv", "on_off", "nphshift"), "i"),
}
_ADVICE = "Export it as DGS 5 in ASCII, with the types of its equipment."
_WITH_PLACES = {"powerfactory.import.geodata": "true"}
_JUNCTION, _BUSBAR = "1", "0"


class _Tables:
    """Each class's rows, and the type of each of its attributes."""

    def __init__(self, text: str) -> None:
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._types: dict[str, dict[str, str]] = defaultdict(dict)
        kind, names = "", list[str]()
        for line in map(str.strip, text.split("\n")):
            if line.startswith("$$"):
                kind, *headers = line[2:].rstrip(";").split(";")
                columns = [header.rstrip(")").partition("(") for header in headers]
                names = [name for name, _, _ in columns]
                self._types[kind] |= {name: form for name, _, form in columns}
            elif line and not line.startswith("*") and kind:
                cells = _CELL.findall(line) if '"' in line else line.split(";")
                self.rows[kind].append(dict(zip(names, cells, strict=False)))

    def text(self) -> str:
        lines = []
        for kind, rows in self.rows.items():
            types = self._types[kind]
            for name in dict.fromkeys(name for row in rows for name in row):
                types.setdefault(name, _TYPES.get(name, "r"))
            if rows:
                lines.append(";".join([f"$${kind}", *(f"{n}({t})" for n, t in types.items())]))
                lines += (";".join(row.get(name, "") for name in types) for row in rows)
        return "\n".join(lines) + "\n"


def read_dgs(file: File) -> tuple[Grid, list[str]]:
    tables = _Tables(file.text)
    rows = tables.rows
    if not rows["ElmTerm"] or "ID" not in rows["ElmTerm"][0]:
        raise InputError("This DGS file has no terminals in version 5. Export it as DGS 5, ASCII.")
    notes = _restate_series_links(rows)
    _open_dead_terminals(rows)
    for row in rows["ElmTerm"]:
        # Only a busbar keeps its name.
        if row.get("iUsage") == _JUNCTION:
            row["iUsage"] = _BUSBAR
    for row in rows["ElmLod"]:
        _multiply(row, "scale0", "plini", "qlini", "slini")
    for row in (*rows["ElmSym"], *rows["ElmAsm"], *rows["ElmGenstat"]):
        _multiply(row, "ngnum", "pgini", "Pmin_uc", "Pmax_uc", "P_max")
    connected = {row.get("obj_id") for row in rows["StaCubic"]} - {None}
    unread = [
        f"{_name(row)} ({kind[:20]})"
        for kind in rows
        if kind not in _READ
        for row in rows[kind]
        if row.get("ID") in connected
    ]
    if unread:
        notes.append(f"equipment of kinds that ppsr does not read is left out: {listed(unread)}.")
    model = Model("dgs", tables.text().encode(), notes, _ADVICE, _WITH_PLACES)
    return read_model(file, "PowerFactory DGS", model)


def _restate_series_links(rows: dict[str, list[Row]]) -> list[str]:
    unknown = []
    for row in rows.pop("RelFuse", ()):
        rows["ElmCoup"].append(_identity(row) | {"on_off": row.get("on_off") or "1"})
        rows["ElmCoup"][-1]["aUsage"] = "cbk"
    for kind in ("ElmScap", "ElmSind"):
        for row in rows.pop(kind, ()):
            if not math.isfinite(reactance := _series_reactance(row)):
                unknown.append(_name(row))
            figures = dict.fromkeys(("nphshift", "ag", *_SERIES_FIGURES), "0") | {"Sn": "100"}
            figures["x_pu"] = figures["x_pu_ji"] = f"{reactance if reactance < 1e9 else 0:.9f}"
            rows["ElmZpu"].append(_identity(row) | figures)
    return [f"no reactance is given for {listed(unknown)}, so none is taken."] if unknown else []


def _series_reactance(row: Row) -> float:
    """Per unit on 100 MVA, from whichever figures were exported."""
    kv = _number(row, "ucn")
    ohms = (_number(row, "xrea"), -_number(row, "xcap"), -quotient(1, _number(row, "bcap")))
    figures = [
        *(quotient(100 * each, kv * kv) for each in ohms),
        quotient(_number(row, "uk"), _number(row, "Sn")),
    ]
    return next((each.real for each in figures if 0 < abs(each.real) < 1e9), math.nan)


def _open_dead_terminals(rows: dict[str, list[Row]]) -> None:
    dead = {row.get("ID") for row in rows["ElmTerm"] if row.get("outserv") == "1"}
    cubicles = [row.get("ID", "") for row in rows["StaCubic"] if row.get("fold_id") in dead]
    switches = {row.get("fold_id"): row for row in rows["StaSwitch"]}
    taken = {row.get("ID") for table in rows.values() for row in table}
    free = (str(number) for number in count(1) if str(number) not in taken)
    for cubicle in cubicles:
        if cubicle not in switches:
            switches[cubicle] = {"ID": next(free), "loc_name": "Switch", "fold_id": cubicle}
            rows["StaSwitch"].append(switches[cubicle] | {"aUsage": "cbk", "on_off": "0"})
        switches[cubicle]["on_off"] = "0"


def _multiply(row: Row, factor: str, *figures: str) -> None:
    for figure in figures:
        if math.isfinite(product := _number(row, factor) * _number(row, figure)):
            row[figure] = repr(product)


def _identity(row: Row) -> Row:
    return {key: row[key] for key in ("ID", "loc_name", "fold_id", "outserv") if key in row}


def _name(row: Row) -> str:
    return tidy(row.get("loc_name", "").strip('"'))[:80] or "one with no name"


def _number(row: Row, name: str) -> float:
    try:
        return float(row.get(name, "").replace(",", "."))
    except ValueError:
        return math.nan
