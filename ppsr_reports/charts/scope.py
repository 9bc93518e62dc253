"""How much of a schedule its charts show."""

from ppsr_core.case.model import Unit
from ppsr_core.plan.model import Plan
from ppsr_core.plan.schedule import Schedule

MOST_ISLANDS = 20
_LEAST_PERIODS_SHOWN = 24


def chart_end(schedule: Schedule, *, printed: bool = False) -> int:
    """Ramping can go on for hours, which would squeeze the starts. Paper has room for more."""
    last_start = schedule.plan.restoration_time
    if printed:
        return min(schedule.last_period + 2, 2 * last_start + 8)
    room = max(_LEAST_PERIODS_SHOWN, last_start * 3 // 2)
    return max(last_start + 2, min(schedule.last_period, room))


def charted_islands(plan: Plan, chosen: str | None = None) -> list[str]:
    """All of them or, if they are too many to draw, the chosen one and those that finish last."""
    ranked = sorted(plan.islands, key=lambda i: (i.black_start != chosen, -i.restoration_time))
    kept = {island.black_start for island in ranked[:MOST_ISLANDS]}
    return [island.black_start for island in plan.islands if island.black_start in kept]


def picks(island: str | None, unit: Unit | None = None) -> list[str | None]:
    """The island, unit and bus that a click on a point selects."""
    return [island, unit.id, unit.bus] if unit else [island]
