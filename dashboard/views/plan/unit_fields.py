"""A unit's figures as the planner types them, in a form or in the table."""

from typing import Any

from dashboard.shell.fields import Fields
from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, periods_down, periods_up
from ppsr_core.case.edits import ChangeUnit, Edit, MoveUnit, SetWindow
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case, Kind, Unit

LABELS = {
    "capacity_mw": "Capacity (MW)",
    "cranking_mw": "Cranking (MW)",
    "cranking_periods": "Cranking (min)",
    "ramping_periods": "Ramping (min)",
    "earliest": "Earliest (min)",
    "latest": "Latest (min)",
}
_WINDOW = ("earliest", "latest")
_FIGURES = {
    Kind.BLACK_START: ("capacity_mw", "cranking_periods", "ramping_periods"),
    Kind.GENERATOR: tuple(LABELS),
    Kind.CRITICAL_LOAD: ("cranking_mw", *_WINDOW),
}


def figures_of(unit: Unit) -> dict[str, float | None]:
    """The figures that this kind of unit has, in MW and minutes."""
    values = {name: getattr(unit, name) for name in _FIGURES[unit.kind]}
    return {
        name: value if value is None or name.endswith("_mw") else value * MINUTES_PER_PERIOD
        for name, value in values.items()
    }


def edits_for(case: Case, unit: Unit, fields: Fields) -> list[Edit]:
    """The edits that give the unit those of its figures that were sent and differ."""
    typed = {name: _read(fields, name) for name in _FIGURES[unit.kind] if name in fields.values}
    changed = {name: value for name, value in typed.items() if _differs(value, getattr(unit, name))}
    edits: list[Edit] = []
    if sizes := {name: value for name, value in changed.items() if name not in _WINDOW}:
        edits.append(ChangeUnit(unit.id, **sizes))
    if changed.keys() & set(_WINDOW):
        window = {name: changed.get(name, getattr(unit, name)) for name in _WINDOW}
        edits.append(SetWindow(unit.id, **window))
    if "bus" in fields.values and (bus := fields.bus("bus", case)) != unit.bus:
        edits.append(MoveUnit(unit.id, bus))
    return edits


def _read(fields: Fields, name: str) -> Any:
    if name.endswith("_mw"):
        return fields.number(name)
    number = fields.optional_minutes(name) if name in _WINDOW else fields.minutes(name)
    if number is None:
        return None
    if number > MOST_PERIODS * MINUTES_PER_PERIOD:
        raise InputError(Problem(f"Give a time of at most {clock(MOST_PERIODS)}.", name))
    if name == "latest":
        return periods_down(number)
    return periods_up(number) or (None if name == "earliest" else 0)


def _differs(typed: float | None, current: float | None) -> bool:
    """A form shows ten digits, and sending those back is no change."""
    return typed != current and (
        typed is None or current is None or f"{typed:.10g}" != f"{current:.10g}"
    )
