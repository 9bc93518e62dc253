"""A grid from MATPOWER's bus, gen and branch tables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Bus
from ppsr_core.files.grid import Grid, Machine
from ppsr_core.files.reading.limits import MOST_BUSES, check_count
from ppsr_core.files.reading.lines import lines_from
from ppsr_core.files.reading.text import tidy

COLUMNS_READ = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "BASE_KV": 9},
    "gen": {"GEN_BUS": 0, "PG": 1, "GEN_STATUS": 7, "PMAX": 8},
    "branch": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 10},
}
_BUS_COLUMNS = ("BUS_I", "GEN_BUS", "F_BUS", "T_BUS")
_ISOLATED = 4
_LARGEST = 1e15


@dataclass(frozen=True)
class Tables:
    """`lines` holds the line of the file on which each row stands, where the file has lines."""

    matrices: Mapping[str, np.ndarray]
    bus_names: Sequence[str] = ()
    lines: Mapping[str, Sequence[int]] = field(default_factory=dict)
    has_dc_lines: bool = False

    def columns(self, name: str) -> np.ndarray:
        wanted, matrix = list(COLUMNS_READ[name].values()), self.matrices[name]
        return matrix[:, wanted] if matrix.size else np.empty((0, len(wanted)))

    def problem(self, name: str, index: int, column: str, message: str) -> Problem:
        row = self.lines[name][index] if name in self.lines else index + 1
        return Problem(message, row=row, column=f"{column} of {name}")


def matpower_grid(name: str, tables: Tables) -> tuple[Grid, list[str]]:
    _check_shapes(tables)
    if problems := [*_bad_figures(tables)] or [*_bad_buses(tables)]:
        raise InputError(*problems)
    machines: dict[str, list[Machine]] = defaultdict(list)
    generation: dict[float, float] = defaultdict(float)
    for bus, output, status, most in tables.columns("gen").tolist():
        capacity = max(most, 0.0) if math.isfinite(most) else None
        machines[str(int(bus))].append(Machine("", capacity, status > 0))
        generation[bus] += output if status > 0 else 0.0
    rows = tables.columns("bus").tolist()
    names = tables.bus_names if len(tables.bus_names) == len(rows) else [""] * len(rows)
    buses = tuple(
        Bus(
            str(int(bus)),
            tidy(label),
            generation[bus],
            load,
            kv or None,
            in_service=kind != _ISOLATED,
        )
        for (bus, kind, load, kv), label in zip(rows, names, strict=True)
    )
    branches = tables.columns("branch").tolist()
    lines = lines_from([(str(int(a)), str(int(b)), status > 0) for a, b, status in branches])
    notes = ["DC lines are left out: they carry no cranking power."] if tables.has_dc_lines else []
    if tables.bus_names and names is not tables.bus_names:
        notes.append("bus_name is ignored, as it does not hold one name for each bus.")
    return Grid(name, buses, lines, dict(machines)), notes


def _check_shapes(tables: Tables) -> None:
    if missing := [name for name in COLUMNS_READ if name not in tables.matrices]:
        raise InputError(f"This is not a MATPOWER case: it has no {' or '.join(missing)} table.")
    for name, columns in COLUMNS_READ.items():
        matrix, needed = tables.matrices[name], max(columns.values()) + 1
        if matrix.size and matrix.shape[1] < needed:
            raise InputError(f"The {name} table needs {needed} columns, not {matrix.shape[1]}.")
    if not tables.matrices["bus"].size:
        raise InputError("The bus table is empty.")
    check_count(len(tables.matrices["bus"]), MOST_BUSES, "buses")


def _bad_figures(tables: Tables) -> Iterator[Problem]:
    for name, titles in COLUMNS_READ.items():
        for title, values in zip(titles, tables.columns(name).T, strict=True):
            good, wanted = np.abs(values) < _LARGEST, "a finite number"
            if title in _BUS_COLUMNS:
                good, wanted = good & (values >= 0) & (values == np.floor(values)), "a bus number"
            elif title == "PMAX":
                good = ~np.isnan(values)
            for index in np.flatnonzero(~good)[:1000].tolist():
                yield tables.problem(name, index, title, f"{values[index]:g} is not {wanted}.")


def _bad_buses(tables: Tables) -> Iterator[Problem]:
    known = set()
    for index, bus in enumerate(tables.columns("bus")[:, 0].tolist()):
        if bus in known:
            yield tables.problem("bus", index, "BUS_I", f"Bus {bus:.0f} is listed twice.")
        known.add(bus)
    for name in ("gen", "branch"):
        for title, values in zip(COLUMNS_READ[name], tables.columns(name).T, strict=True):
            if title in _BUS_COLUMNS:
                for index in np.flatnonzero(~np.isin(values, list(known)))[:1000].tolist():
                    message = f"The bus table has no bus {values[index]:.0f}."
                    yield tables.problem(name, index, title, message)
