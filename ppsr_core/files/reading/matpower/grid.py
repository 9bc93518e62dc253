"""A grid from MATPOWER's tables and PowerModels' table of switches, which a .mat file may hold."""

import io
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ppsr_core.case.checks import MOST_MW
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import Namer
from ppsr_core.case.model import Bus, Line
from ppsr_core.case.wording import listed
from ppsr_core.files.grid import Grid, Machine
from ppsr_core.files.reading.file import File, tidy
from ppsr_core.files.reading.grid_builder import (
    DC_NOTE,
    UNUSABLE_LIMITS,
    mvar_limits,
    switch_branch,
    unknown_tables,
    unusable_figures,
    unusable_shunts,
    usable_branch,
)
from ppsr_core.files.reading.limits import MOST_BUSES, MOST_SECONDS, check_bytes, check_count
from ppsr_core.files.reading.technologies import technology_of
from ppsr_core.workers.channel import Channel
from ppsr_core.workers.pool import JobFailed, run_job

COLUMNS_READ = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "BASE_KV": 9},
    "gen": {"GEN_BUS": 0, "PG": 1, "GEN_STATUS": 7, "PMAX": 8},
    "branch": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 10},
    "switch": {"F_BUS": 0, "T_BUS": 1, "STATE": 4, "STATUS": 6},
}
# Only the voltage rule needs these, so a fault in them refuses no file.
_ELECTRICAL = {
    "bus": {"GS": 4, "BS": 5, "QD": 3},
    "gen": {"QMIN": 4, "QMAX": 3, "PMIN": 9},
    "branch": {"BR_R": 2, "BR_X": 3, "BR_B": 4, "TAP": 8, "SHIFT": 9, "RATE_A": 5},
    "switch": {"RATING": 5},
}
TEXTS_READ = ("bus_name", "gen_name", "gentype", "genfuel")
_REQUIRED = ("bus", "gen", "branch")
_DC_TABLES = {"dcline", "branchdc", "branch_dc", "dcbranch"}
# Costs, names, labels, places, lines that are not yet built and the rest of a DC grid.
_IRRELEVANT = re.compile(
    r".*(cost|name|type|fuel|dc|coord|geo|emission).*|ne_.*|areas?|zones?|version|baseMVA|[ANH]|Cw|fparm|z?[lu]|z0"
)
_BUS_COLUMNS = ("BUS_I", "GEN_BUS", "F_BUS", "T_BUS")
_ISOLATED = 4
_LARGEST = 1e15


@dataclass(frozen=True)
class Tables:
    """`lines` holds the line of the file on which each row stands, where the file has lines.

    `texts` has the cells of each of TEXTS_READ, row by row.
    `others` names the file's further tables that have rows.
    """

    matrices: Mapping[str, np.ndarray]
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    lines: Mapping[str, Sequence[int]] = field(default_factory=dict)
    base_mva: float = math.nan
    others: Sequence[str] = ()

    def columns(self, name: str, electrical: bool = False) -> np.ndarray:
        wanted = list((_ELECTRICAL if electrical else COLUMNS_READ)[name].values())
        matrix = self.matrices.get(name, np.empty(0))
        if not matrix.size:
            return np.empty((0, len(wanted)))
        lacking = max(wanted) + 1 - matrix.shape[1]
        return (np.pad(matrix, ((0, 0), (0, lacking))) if lacking > 0 else matrix)[:, wanted]

    def labels(self, name: str, table: str) -> list[Sequence[str]] | None:
        """The cells of `name` for each row of the table. None if they do not go into its rows."""
        cells, count = self.texts.get(name, ()), len(self.matrices[table])
        if not cells:
            return [()] * count
        width = len(cells) // max(count, 1)
        if width * count != len(cells):
            return None
        return [cells[row * width : (row + 1) * width] for row in range(count)]

    def rows(self, name: str) -> Iterator[tuple[list[float], list[float]]]:
        """Each row's columns that are read, and its electrical ones."""
        return zip(self.columns(name).tolist(), self.columns(name, True).tolist(), strict=True)

    def problem(self, name: str, index: int, column: str, message: str) -> Problem:
        row = self.lines[name][index] if name in self.lines else index + 1
        return Problem(message, row=row, column=f"{column} of {name}")


def only_figure(value: object) -> float:
    """Not a number unless the value is a matrix of one figure."""
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else math.nan


def matpower_grid(name: str, tables: Tables) -> tuple[Grid, list[str]]:
    _check_shapes(tables)
    if problems := [*_bad_figures(tables)] or [*_bad_buses(tables)]:
        raise InputError(*problems)
    notes = [DC_NOTE] if _DC_TABLES.intersection(tables.others) else []
    labels = {}
    for text in TEXTS_READ:
        table = text[:3]
        if (found := tables.labels(text, table)) is None:
            notes.append(f"{text} is ignored, as it does not hold one name for each {table}.")
        labels[text] = found or [()] * len(tables.matrices[table])
    machines: dict[str, list[Machine]] = defaultdict(list)
    generation: dict[float, float] = defaultdict(float)
    described = zip(tables.rows("gen"), *(labels[text] for text in TEXTS_READ[1:]), strict=False)
    for (row, electrical), *words in described:
        bus, output, status, _ = row
        machines[str(int(bus))].append(_machine(row, electrical, *words))
        generation[bus] += output if status > 0 else 0.0
    electrical = tables.columns("bus", electrical=True)
    readable = np.abs(electrical) < MOST_MW
    rows = tables.columns("bus").tolist(), np.where(readable, electrical, 0.0).tolist()
    buses = tuple(
        Bus(
            str(int(bus)),
            tidy(label[0]) if label else "",
            generation[bus],
            load,
            kv or None,
            in_service=kind != _ISOLATED,
            shunt_mw=drawn,
            shunt_mvar=given,
            load_mvar=mvar,
        )
        for (bus, kind, load, kv), (drawn, given, mvar), label in zip(
            *rows, labels["bus_name"], strict=True
        )
    )
    lines = tuple(_lines(tables))
    cautions = (
        *unknown_tables(other for other in tables.others if not _IRRELEVANT.fullmatch(other)),
        *unusable_shunts(buses[at].id for at in np.flatnonzero(~readable[:, :2].all(axis=1))),
        *_unapplied_limits(tables.matrices["gen"]),
    )
    grid = Grid(name, buses, lines, dict(machines), cautions=cautions)
    return grid, notes + unusable_figures(lines)


def _machine(
    row: list[float],
    electrical: list[float],
    names: Sequence[str],
    types: Sequence[str],
    fuels: Sequence[str],
) -> Machine:
    """Some files give the type and the fuel beside the name."""
    (_, _, status, most), (least_mvar, most_mvar, least) = row, electrical
    # These two mean otherwise in a gentype than elsewhere.
    kinds = ({"CT": "combined cycle", "NG": "nuclear"}.get(each.strip(), each) for each in types)
    return Machine(
        "",
        max(most, 0.0) if math.isfinite(most) else None,
        status > 0,
        *mvar_limits(least_mvar, most_mvar),
        tidy(names[0]) if names else "",
        technology_of(*names[1:], *kinds, *fuels),
        least if 0 < least <= min(most, MOST_MW) else 0.0,
    )


def _unapplied_limits(gen: np.ndarray) -> Iterator[str]:
    def buses(rows: np.ndarray) -> str:
        return listed(dict.fromkeys(f"{bus:.0f}" for bus in gen[rows & (gen[:, 7] > 0), 0]))

    if gen.size and (where := buses(~(gen[:, 4] <= gen[:, 3]))):
        yield f"{UNUSABLE_LIMITS} a generator at bus {where}."
    if gen.size and gen.shape[1] >= 16:
        # Between the outputs PC1 and PC2, a capability curve may cut into QMIN to QMAX.
        cuts = (gen[:, [12, 14]] > gen[:, [4]]) | (gen[:, [13, 15]] < gen[:, [3]])
        if where := buses((gen[:, 10] != gen[:, 11]) & cuts.any(axis=1)):
            yield f"QMIN and QMAX stand in for the capability curve of a generator at bus {where}."


def _lines(tables: Tables) -> Iterator[Line]:
    namer = Namer()
    for (near, far, status), (r, x, b, tap, shift, rating) in tables.rows("branch"):
        ends = str(int(near)), str(int(far))
        branch = usable_branch(tables.base_mva, r, x, b, tap or 1.0, shift, rating)
        yield Line(namer.next_id(*ends), *ends, status > 0, branch=branch)
    for (near, far, closed, status), (rating,) in tables.rows("switch"):
        ends, live = (str(int(near)), str(int(far))), closed > 0 and status > 0
        yield Line(namer.next_id(*ends), *ends, live, branch=switch_branch(rating))


def _check_shapes(tables: Tables) -> None:
    if missing := [name for name in _REQUIRED if name not in tables.matrices]:
        raise InputError(f"This is not a MATPOWER case: it has no {' or '.join(missing)} table.")
    for name, matrix in tables.matrices.items():
        needed = max(COLUMNS_READ[name].values()) + 1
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
    for name in ("gen", "branch", "switch"):
        for title, values in zip(COLUMNS_READ[name], tables.columns(name).T, strict=True):
            if title in _BUS_COLUMNS:
                for index in np.flatnonzero(~np.isin(values, list(known)))[:1000].tolist():
                    message = f"The bus table has no bus {values[index]:.0f}."
                    yield tables.problem(name, index, title, message)


def read_mat(file: File) -> tuple[Grid, list[str]]:
    """One wrong byte can crash the process in which SciPy loads it, so a worker does that."""
    if file.data[126:128] not in (b"IM", b"MI") or file.data.startswith(b"MATLAB 7.3"):
        raise InputError("ppsr reads .mat files of versions 5 to 7. Save this one with -v7.")
    try:
        tables = run_job(f"{__name__}:load_tables", (file.data,), seconds=MOST_SECONDS)
    except (JobFailed, TimeoutError):
        cause = "This .mat file is damaged or cut short, or too large for this machine's memory."
        raise InputError(cause) from None
    check_bytes(sum(matrix.nbytes for matrix in tables.matrices.values()), unpacked=True)
    return matpower_grid(file.stem, tables)


def load_tables(channel: Channel, data: bytes) -> Tables:
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(data))
    structs = {name: _fields(value) for name, value in variables.items()}
    cases = {name: fields for name, fields in structs.items() if "bus" in fields}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"This file holds several cases ({', '.join(cases)}). Save one alone.")
    case = cases.get("mpc") or next(iter(cases.values()), variables)
    figures = {name: value.astype(float) for name, value in case.items() if _is_matrix(value)}
    matrices = {name: figures[name] for name in COLUMNS_READ if name in figures}
    # Bare tables cannot be told from the other variables that were saved with them.
    further = figures if cases else {"dcline"} & figures.keys()
    filled = (name for name in further if figures[name].size > 1 and figures[name].any())
    others = [name for name in filled if name not in matrices]
    texts = {name: _texts(case.get(name, ())) for name in TEXTS_READ}
    return Tables(matrices, texts, base_mva=only_figure(figures.get("baseMVA")), others=others)


def _texts(value: Any) -> list[str]:
    # A name is a row of a matrix of characters, or a cell that holds such a matrix.
    texts = (np.ravel(name) for name in np.ravel(value))
    return [str(text[0]) if text.size and text.dtype.kind == "U" else "" for text in texts]


def _fields(value: Any) -> dict[str, Any]:
    """Nothing unless it is a single struct."""
    names = value.dtype.names if isinstance(value, np.ndarray) and value.size == 1 else None
    return {name: value[name].item() for name in names or ()}


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "iufb"
