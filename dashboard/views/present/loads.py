"""The slide of critical loads against their deadlines."""

from statistics import median_low
from typing import Any

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.wording import megawatts
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.model import Plan
from ppsr_core.plan.schedule import Schedule

# As many as can be read from the back of a room.
_MOST_LOADS = 8


def loads_slides(case: Case, plan: Plan) -> list[dict[str, Any]]:
    """Loads with the least time in hand come first, then the largest of those with no deadline."""
    schedule = Schedule(case, plan)
    if not (loads := schedule.load_steps):
        return []
    due = [step for step in loads if step.slack is not None]
    shown = (due + sorted(loads[len(due) :], key=lambda s: -s.unit.cranking_mw))[:_MOST_LOADS]
    starts = [step.start for step in loads]
    half, last = median_low(starts), max(starts)
    if not due:
        lead = "No deadline is set."
        order = "largest"
    else:
        lead = f"Every deadline is met: {len(due):,} of {len(due):,}."
        order = "tightest deadlines" if len(due) >= len(shown) else "tightest or largest"
    subject = (
        f"All {len(loads):,} critical loads have" if len(loads) > 1 else "The critical load has"
    )
    slide = {
        "kind": "loads",
        "name": "Critical loads",
        "title": f"{subject} power by {clock(last)}",
        "lead": f"At least half have it by {clock(half)}. {lead}" if half < last else lead,
        "rows": [_load(schedule, step) for step in shown],
        "note": f"The {len(shown)} {order} of {len(loads):,}." if len(shown) < len(loads) else "",
    }
    return [slide]


def _load(schedule: Schedule, step: UnitStart) -> dict[str, Any]:
    load, name = step.unit, schedule.name_of(step.unit)
    if load.latest is None:
        margin = ""
    elif step.slack == 0:
        margin = "just in time"
    else:
        margin = f"due by {clock(load.latest)}"
    return {
        "label": f"{name} ({load.bus})" if name else f"Bus {load.bus}",
        "size": megawatts(load.cranking_mw),
        "island": list(schedule.steps_of).index(step.island),
        "start": step.start,
        "deadline": load.latest,
        "margin": margin,
    }
