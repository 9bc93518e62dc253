"""Run the clock, with the routine starts left to the computer if the trainee so chooses."""

from dataclasses import replace

from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.errors import InputError
from ppsr_core.training.coach import Coach
from ppsr_core.training.exercise import routine_units
from ppsr_core.training.moves import Wait
from ppsr_core.training.position import Position

_HURRIED_SECONDS = 6.0


def run_clock(position: Position, *, skip: bool = False, computer: Coach | None = None) -> Wait:
    """One period on or, with `skip`, on to the trainee's next new chance or deadline."""
    routine = routine_units(position.case) if computer else frozenset()
    own = [unit for unit in position.waiting if unit.id not in routine]
    here = position
    while True:
        moved = here.period > position.period
        starts = _routine_starts(here, routine, computer) if computer else []
        if starts is None and not moved:
            raise InputError(
                "The computer finds no way to finish if the clock runs on from here. "
                "Start something first, or undo."
            )
        here = here.with_starts(starts or ())
        if starts is None or here.finished:
            break
        awaited = [unit for unit in own if not here.can_start(unit)]
        here = replace(here, period=here.period + 1)
        due = any(unit.id not in routine for unit in here.due)
        chance = any(map(here.can_start, awaited)) or (own and not awaited)
        if not skip or due or chance or here.period > min(here.steady_from, MOST_PERIODS - 1):
            break
    return Wait(here.period, {u: t for u, t in here.starts.items() if u not in position.starts})


def _routine_starts(position: Position, routine: frozenset[str], coach: Coach) -> list[str] | None:
    """This period's share of the fastest way on, given that the trainee starts no more in it.

    None if no way on is known.
    """
    if any(unit.id not in routine for unit in position.due):
        # The rules refuse this wait, and say why.
        return []
    ready = any(unit.id in routine and position.can_start(unit) for unit in position.waiting)
    if not ready and not position.due:
        return []
    postponed = {unit.id for unit in position.waiting} - routine
    # The trainee is waiting, so a good plan soon beats a proof later.
    for each in (coach.given(_HURRIED_SECONDS), coach):
        if plan := each.way_on(position, tidy=True, postponed=postponed).plan:
            return [unit.id for unit in position.waiting if plan.starts[unit.id] == position.period]
    return None
