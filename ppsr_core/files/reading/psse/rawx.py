"""A grid from a PSS/E .rawx file, which holds the records of a .raw file as tables in JSON.

pypowsybl reads version 35 only, and drops system switching devices and series FACTS unsaid.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.file import File, tidy
from ppsr_core.files.reading.grid_builder import unknown_tables
from ppsr_core.files.reading.psse.grid import grid_of_entries
from ppsr_core.files.reading.psse.records import Record
from ppsr_core.files.reading.psse.sections import VERSIONS, Entry, Header

_FIRST_VERSION = 35
_DAMAGED = "Save the case again in PSS/E."
# Each table's section in a .raw file, and the places there of the fields that are read.
_TABLES: dict[str, tuple[str, dict[str, int]]] = {
    "bus": ("bus", {"ibus": 0, "name": 1, "baskv": 2, "ide": 3}),
    "load": (
        "load",
        {"ibus": 0, "loadid": 1, "stat": 2, "pl": 5, "ql": 6, "ip": 7, "iq": 8, "yp": 9, "yq": 10}
        | {"dgenp": 14, "dgenm": 16},
    ),
    "fixshunt": ("fixed shunt", {"ibus": 0, "shntid": 1, "stat": 2, "gl": 3, "bl": 4}),
    "generator": (
        "generator",
        {"ibus": 0, "machid": 1, "pg": 2, "qt": 4, "qb": 5, "stat": 15, "pt": 17, "pb": 18}
        | {"wmod": 28, "wpf": 29, "name": 31},
    ),
    "swdratset": ("rating set", {"name": 0, "rsetnam": 0, "rate1": 2}),
    "acline": (
        "branch",
        {"ibus": 0, "jbus": 1, "ckt": 2, "rpu": 3, "xpu": 4, "bpu": 5, "rate1": 7}
        | {"gi": 19, "bi": 20, "gj": 21, "bj": 22, "stat": 23},
    ),
    "sysswd": (
        "switching device",
        {"ibus": 0, "jbus": 1, "ckt": 2, "xpu": 3, "rate1": 4, "stat": 16},
    ),
    "transformer": (
        "transformer",
        {"ibus": 0, "jbus": 1, "kbus": 2, "ckt": 3, "cw": 4, "cz": 5, "cm": 6}
        | {"mag1": 7, "mag2": 8, "stat": 11, "zcod": 21},
    ),
    "facts": (
        "FACTS",
        {"name": 0, "ibus": 1, "jbus": 2, "mode": 3, "shmx": 7, "set1": 16, "set2": 17},
    ),
    "swshunt": (
        "switched shunt",
        {"ibus": 0, "shntid": 1, "modsw": 2, "stat": 4, "binit": 11}
        | {
            f"{figure}{n + 1}": 12 + 3 * n + at for n in range(8) for at, figure in enumerate("snb")
        },
    ),
    "indmach": ("induction machine", {"ibus": 0, "imid": 1, "stat": 2, "pset": 13}),
    "subnode": ("node", {"inode": 0, "ibus": 2, "stat": 3}),
    "subswd": ("substation switch", {"inode": 0, "jnode": 1, "swdid": 2, "stat": 5}),
    "subterm": ("terminal", {"inode": 1, "type": 2, "jbus": 3, "kbus": 4, "eqid": 5}),
    "twotermdc": ("two-terminal DC", {}),
    "vscdc": ("VSC DC", {"name": 0, "mdc": 1}),
    "ntermdc": ("multi-terminal DC", {}),
    "impcor": ("impedance correction", {"itable": 0, "tap": 1, "refact": 2, "imfact": 3}),
    "gne": ("GNE", {"name": 0}),
}
# The tables that hold nothing of an AC state: names, groups, solver settings and controls.
_PASSED_OVER = re.compile(
    r"caseid|general|gauss|newton|adjust|tysl|solver|rating|area|zone|owner|iatransfer|msline|sub"
    r"|ntermdc\w+|loadtype|\w*droop\w*|\w*(interface|iface)\w*"
)
_IMPEDANCES = {
    f"{figure}{pair}": 3 * pair_at + figure_at
    for pair_at, pair in enumerate(("1_2", "2_3", "3_1"))
    for figure_at, figure in enumerate(("r", "x", "sbase"))
}
_WINDINGS = [
    {f"windv{n}": 0, f"nomv{n}": 1, f"ang{n}": 2, f"wdg{n}rate1": 3, f"tab{n}": 23} for n in "123"
]


@dataclass(slots=True)
class _TableRecord(Record):
    """Its `row` counts within its table."""

    table: str = ""

    def error(self, column: str | None, message: str) -> InputError:
        return InputError(
            Problem(f"In the table '{self.table}': {message}", row=self.row, column=column)
        )


def read_rawx(file: File) -> tuple[Grid, list[str]]:
    text = file.text
    try:
        network = json.loads(text, strict=False)["network"]
        (case,) = _rows(network, "caseid")
    except json.JSONDecodeError as error:
        message = f"This .rawx file is damaged or cut short. {_DAMAGED}"
        raise InputError(Problem(message, row=error.lineno)) from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"This .rawx file has no 'network' with a 'caseid'. {_DAMAGED}") from None
    head = _record("caseid", 1, case, {"ic": 0, "sbase": 1, "rev": 2})
    head.code(2, "REV", range(_FIRST_VERSION, VERSIONS.stop), _FIRST_VERSION)
    header = Header(head, VERSIONS[-1], head.figure(1, 100.0), head.text(0) == "1")
    grid, notes = grid_of_entries(file.stem, header, _entries(network))
    unknown = (name for name in network if name not in _TABLES and not _PASSED_OVER.fullmatch(name))
    filled = [
        name for name in unknown if isinstance(network[name], dict) and network[name].get("data")
    ]
    return replace(grid, cautions=(*grid.cautions, *unknown_tables(filled))), notes


def _entries(network: dict[str, Any]) -> Iterator[Entry]:
    for table, (section, places) in _TABLES.items():
        for number, row in enumerate(_rows(network, table), 1):
            own = places
            if table == "sysswd" and row.get("rsetnam"):
                own = {"ibus": 0, "jbus": 1, "ckt": 2, "xpu": 3, "rsetnam": 4, "stat": 5}
            records = [_record(table, number, row, own)]
            if table == "transformer":
                further = [_IMPEDANCES, *_WINDINGS[: 3 if records[0].names_a_bus(2) else 2]]
                records += [_record(table, number, row, each) for each in further]
            elif table.startswith("sub"):
                station = _record(table, number, row, {"isub": 0})
                records.insert(0, Record(station.code(0, "ISUB", range(1, 10**9), 0), []))
            yield section, records


def _rows(network: dict[str, Any], table: str) -> list[dict[str, Any]]:
    match network.get(table):
        case None:
            return []
        case {"fields": list(fields), "data": list(data)}:
            # A table of one record may give it bare.
            rows = [data] if data and not isinstance(data[0], list) else data
            names = [str(f).lower().replace("-", "_").replace("status", "stat") for f in fields]
            if all(isinstance(row, list) for row in rows):
                return [dict(zip(names, row, strict=False)) for row in rows]
    raise InputError(f"The table '{table}' is not a list of fields and their data. {_DAMAGED}")


def _record(table: str, number: int, row: dict[str, Any], places: dict[str, int]) -> Record:
    items = [""] * (max(places.values(), default=0) + 1)
    for field, at in places.items():
        if isinstance(value := row.get(field), str):
            items[at] = f"'{tidy(value[:200].encode(errors='replace').decode())}'"
        elif value is not None:
            items[at] = str(value) if isinstance(value, int | float) else "[...]"
    return _TableRecord(number, items, table=table)
