"""The sweep that asks of each closing and start of a plan: what if it fails when we reach it?"""

from collections.abc import Iterator

from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_up
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case, Kind, Outage
from ppsr_core.case.plan import Closing, Plan
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.replay import whole_replay
from ppsr_core.sweeps.model import Sweep, SweepRow, Topic


def step_failures(case: Case, plan: Plan | None) -> Sweep:
    """A row for each step still to come, in the plan's order."""
    if plan is None:
        raise InputError("This scenario has no plan, so it has no step that could fail.")
    rows = tuple(
        SweepRow(
            subject=f"{lost.what} {lost.id}",
            label=step_label(case, lost),
            edits=(),
            failure=lost,
            due_minute=due,
        )
        for due, lost in _failures(case, plan)
    )
    if not rows:
        raise InputError("This plan has no step left that could fail.")
    return Sweep(topic=Topic.STEP, title="A step that fails", rows=rows)


def _failures(case: Case, plan: Plan) -> Iterator[tuple[float, Outage]]:
    """Each is lost as the period before its step ends. A transformer's windings fail as one."""
    steps = (each for each in whole_replay(case, plan).actions if each.minute > case.now)
    closed: set[str] = set()
    for step in sorted(steps, key=lambda each: each.minute):
        minute = max((periods_up(step.minute) - 1.0) * MINUTES_PER_PERIOD, case.now)
        if isinstance(step, UnitStart):
            yield step.minute, Outage("unit", step.unit.id, minute=minute)
        elif isinstance(step, Closing) and step.line not in closed:
            closed.update(part.id for part in case.whole_of(case.line_by_id[step.line]))
            yield step.minute, Outage("line", step.line, minute=minute)


def step_label(case: Case, lost: Outage) -> str:
    if lost.what == "line":
        return f"closing {case.line_by_id[lost.id].whole_label}"
    unit = case.unit_by_id[lost.id]
    if unit.kind is Kind.CRITICAL_LOAD:
        return f"serving the {unit.label}"
    # The black-start units of a bus share a label.
    is_shared = unit.kind is Kind.BLACK_START and unit.id != unit.bus
    return f"starting the {unit.label}" + f" (unit {unit.id})" * is_shared
