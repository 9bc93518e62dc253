"""The slide of critical loads against their deadlines."""

from statistics import median_low
from typing import Any

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import megawatts
from ppsr_core.plan.model import Plan

# As many as can be read from the back of a room.
_MOST_LOADS = 8


def loads_slides(case: Case, plan: Plan) -> list[dict[str, Any]]:
    """Loads with the least time in hand come first, then the largest of those with no deadline."""
    loads = [unit for unit in case.units_to_start if unit.kind is Kind.CRITICAL_LOAD]
    if not loads:
        return []
    due = sorted(
        (load for load in loads if load.latest is not None),
        key=lambda load: (load.latest or 0) - plan.starts[load.id],
    )
    free = sorted((load for load in loads if load.latest is None), key=lambda u: -u.cranking_mw)
    shown = (due + free)[:_MOST_LOADS]
    starts = [plan.starts[load.id] for load in loads]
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
    islands = [island.black_start for island in plan.islands]
    slide = {
        "kind": "loads",
        "name": "Critical loads",
        "title": f"{subject} power by {clock(last)}",
        "lead": f"At least half have it by {clock(half)}. {lead}" if half < last else lead,
        "rows": [
            _load(case, load, plan.starts[load.id], islands.index(plan.island_of[load.bus]))
            for load in shown
        ],
        "note": f"The {len(shown)} {order} of {len(loads):,}." if len(shown) < len(loads) else "",
    }
    return [slide]


def _load(case: Case, load: Unit, start: int, island: int) -> dict[str, Any]:
    name = load.name or case.bus_by_id[load.bus].name
    if load.latest is None:
        margin = ""
    elif load.latest == start:
        margin = "just in time"
    else:
        margin = f"due by {clock(load.latest)}"
    return {
        "label": f"{name} ({load.bus})" if name else f"Bus {load.bus}",
        "size": megawatts(load.cranking_mw),
        "island": island,
        "start": start,
        "deadline": load.latest,
        "margin": margin,
    }
