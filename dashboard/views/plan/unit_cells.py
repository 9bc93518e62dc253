"""The unit table's cells: what they show, and the edits that typing or pasting comes to."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dashboard.shell.fields import Fields
from dashboard.views.plan.changes import unit_named
from dashboard.views.plan.unit_fields import LABELS, edits_for, figures_of
from ppsr_core.case.checks import unit_problems
from ppsr_core.case.clock import clock
from ppsr_core.case.edits import Edit, MakeBlackStart, SetInService
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.plan.model import Plan

HEADERS = {
    "unit": "Unit",
    "kind": "Kind",
    "bus": "Bus",
    **LABELS,
    "cranking_mw": "Cranking or demand (MW)",
    "in_service": "In service",
    "figures": "Figures",
    "island": "Island",
    "start": "Starts at",
}
KINDS = {kind.noun.capitalize(): kind for kind in Kind}
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}

Cells = Mapping[str, Mapping[str, str]]


def unit_rows(case: Case, plan: Plan | None) -> list[dict[str, Any]]:
    """Black-start units first. A figure that a kind of unit lacks has no key."""
    island_of, starts = (plan.island_of, plan.starts) if plan else ({}, {})
    return [
        {
            "unit": unit.id,
            "kind": unit.kind.noun.capitalize(),
            "bus": unit.bus,
            **figures_of(unit),
            "in_service": "Yes" if unit.in_service else "No",
            "figures": "Assumed" if unit.assumed else "Given",
            "island": island_of.get(unit.bus, ""),
            "start": clock(starts[unit.id]) if unit.id in starts else "",
            "period": starts.get(unit.id, 0),
        }
        for unit in sorted(case.units, key=lambda unit: list(Kind).index(unit.kind))
    ]


def pasted_cells(text: str, units: Sequence[str], column: str) -> Cells:
    """A spreadsheet's cells, laid from `column` over `units`, or placed by their header row."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), csv.excel_tab))
    except csv.Error:
        raise InputError("The pasted text is not a block of cells.") from None
    names = {header.casefold(): name for name, header in HEADERS.items()}
    headed = [names.get(cell.strip().casefold(), "") for cell in rows[0]] if rows else []
    if "unit" in headed:
        if unknown := [cell for cell, name in zip(rows[0], headed, strict=True) if not name]:
            raise InputError(f"The table has no column '{unknown[0]}'.")
        records = [dict(zip(headed, row, strict=False)) for row in rows[1:] if any(row)]
        ids = [record.get("unit", "").strip() for record in records]
        if twice := [unit for unit, times in Counter(ids).items() if times > 1]:
            raise InputError(f"Unit {twice[0]} is pasted twice.")
        return dict(zip(ids, records, strict=True))
    columns = list(HEADERS)[list(HEADERS).index(column) :] if column in HEADERS else []
    if len(rows) > len(units) or any(len(row) > len(columns) for row in rows):
        raise InputError("The pasted cells run past the edge of the table.")
    return {
        unit: dict(zip(columns, row or [""], strict=False))
        for unit, row in zip(units, rows, strict=False)
    }


def edits_of_cells(case: Case, cells: Cells) -> list[Edit]:
    """Every faulty row is named, and a Problem's field is its unit and column."""
    edits: list[Edit] = []
    problems: list[Problem] = []
    for name, row in cells.items():
        try:
            edits += _row_edits(case, unit_named(case, name), row)
        except InputError as error:
            for problem in error.problems:
                place = f"Unit {name}, {HEADERS.get(problem.field or '', 'Kind')}"
                problems.append(Problem(f"{place}: {problem.message}", f"{name}\t{problem.field}"))
    if problems:
        raise InputError(*problems)
    return edits


def _row_edits(case: Case, unit: Unit, row: Mapping[str, str]) -> list[Edit]:
    fields = Fields(row)
    if fields.text("unit") not in ("", unit.id):
        raise InputError(Problem(f"This row is not that of unit {fields.text('unit')}.", "unit"))
    for name in LABELS.keys() - figures_of(unit).keys():
        if fields.optional_number(name):
            raise InputError(Problem(f"A {unit.kind.noun} has no such figure.", name))
    edits = [
        *edits_for(case, unit, fields),
        *_kind_edits(unit, fields),
        *_service_edits(unit, fields),
    ]
    for edit in edits:
        case = edit.apply(case)
    if edits and (problems := list(unit_problems(case.unit_by_id[unit.id]))):
        raise InputError(*problems)
    return edits


def _kind_edits(unit: Unit, fields: Fields) -> Iterator[Edit]:
    kind = KINDS.get(fields.text("kind").capitalize()) if "kind" in fields.values else unit.kind
    if (unit.kind, kind) == (Kind.GENERATOR, Kind.BLACK_START):
        yield MakeBlackStart(unit.id)
    elif kind is not unit.kind:
        raise InputError(Problem("Only a generator can change, to a black-start unit.", "kind"))


def _service_edits(unit: Unit, fields: Fields) -> Iterator[Edit]:
    if "in_service" in fields.values:
        if (wanted := _ANSWERS.get(fields.text("in_service").lower())) is None:
            raise InputError(Problem("Write Yes or No.", "in_service"))
        if wanted != unit.in_service:
            yield SetInService("unit", (unit.id,), wanted)
