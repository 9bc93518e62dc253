"""How far the charts of a schedule run."""

from ppsr_core.plan.schedule import Schedule


def chart_end(schedule: Schedule) -> int:
    """Ramping can go on for many hours, which would squeeze every start into a corner."""
    return min(schedule.last_period + 2, 2 * schedule.plan.restoration_time + 8)
