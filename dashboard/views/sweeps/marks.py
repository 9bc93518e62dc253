"""Where a sweep's findings lie on the grid."""

from collections import defaultdict
from typing import Any

from dashboard.grid import scene
from ppsr_core.case.edits import AddUnit
from ppsr_core.case.model import Case
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.model import Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import is_answered, ranked
from ppsr_reports.charts.sweeps import Effect, effect_of

_LOSS_MARKS = {Effect.NO_PLAN: "fatal", Effect.LATER: "delays", Effect.UNSURE: "unsure"}


def marked_scene(study: Study, case: Case, sweep: Sweep, have: str | None) -> dict[str, Any]:
    """The base plan's islands under the marks. `case` is the sweep's base."""
    marks: dict[str, dict[str, list[str]]] = {"bus": defaultdict(list), "line": defaultdict(list)}
    notes: dict[str, str] = {}
    for row, mark in _marked(sweep):
        for kind, name in place_of(case, sweep, row).items():
            marks[kind][mark].append(name)
            if kind == "bus" and not sweep.topic.is_curve:
                doing = f"Losing {row.label}" if sweep.topic.is_loss else "A new unit here"
                notes.setdefault(name, f"{doing}: {wording.effect(sweep, row).lower()}")
    plan = sweep.base.plan if sweep.base else None
    return scene(
        case,
        study.positions,
        plan.island_of if plan else {},
        marks=marks["bus"],
        line_marks=marks["line"],
        notes=notes,
        plan=plan,
        have=have,
    )


def place_of(case: Case, sweep: Sweep, row: SweepRow) -> dict[str, str]:
    """As the grid names a selection: {'bus': id}, {'line': id}, or nothing."""
    if sweep.topic is Topic.LINE:
        return {"line": row.subject}
    if sweep.topic is Topic.BLACK_START:
        return {"bus": case.unit_by_id[row.subject].bus}
    return {"bus": first.unit.bus} if isinstance(first := row.edits[0], AddUnit) else {}


def _marked(sweep: Sweep) -> list[tuple[SweepRow, str]]:
    if sweep.topic.is_curve:
        return [(sweep.rows[0], "candidate")]
    verdicts = [(e.row, effect_of(sweep, e.row)) for e in ranked(sweep) if is_answered(e.row)]
    if sweep.topic.is_loss:
        return [(row, _LOSS_MARKS[found]) for row, found in verdicts if found in _LOSS_MARKS]
    savers = [row for row, found in verdicts if found is Effect.SOONER]
    best = min((row.restoration_time or 0 for row in savers), default=None)
    return [(row, "best" if row.restoration_time == best else "saves") for row in savers]
