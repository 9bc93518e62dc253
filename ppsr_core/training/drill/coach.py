"""The planner's way on from a trainee's position. It knows only what has happened."""

import threading
import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ppsr_core.case.clock import clock
from ppsr_core.case.model import TOLERANCE_MW, Kind
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import capitalised
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.plan.verify import verify
from ppsr_core.restoration.kernels.grid import NONE
from ppsr_core.training.drill.attempt import DrillAttempt, weighted_mwh
from ppsr_core.training.drill.meters import safe_block
from ppsr_core.training.drill.moves import (
    CloseLine,
    DrillMove,
    PickUp,
    RunClock,
    StartUnit,
    Step,
    SwitchShunt,
    Together,
    steps_of,
)
from ppsr_core.training.drill.words import steps_words

if TYPE_CHECKING:
    from ppsr_core.restoration.period import Period
    from ppsr_core.training.drill.position import DrillPosition

_HINT_RUNS, _HINT_SECONDS, _SMALL_GRID_BUSES = 4, 20.0, 12
# A search that has no plan yet tries so many more runs.
_SPARE_RUNS = 4


class WayOn(NamedTuple):
    """A plan, its last period, and its weighted energy."""

    plan: Plan
    last: "Period"
    mwh: float


@dataclass(frozen=True)
class DrillHint:
    """To play the `moves` in turn is to do it. There are none if no way on was found."""

    text: str
    moves: tuple[DrillMove, ...] = ()


def runs_for(start: "Period", most: int) -> int:
    """A large grid gets fewer, down to its first plan alone."""
    return max(1, most * _SMALL_GRID_BUSES // max(len(start.model.buses), _SMALL_GRID_BUSES))


def way_on(
    start: "Period", runs: int, stop: threading.Event, seconds: float, like: Plan | None = None,
    is_verified: bool = True,
) -> WayOn | None:  # fmt: skip
    """The best of so many runs from a period that is over. It repeats, unless time runs out."""
    if not start.model.buses or not start_loading(Kernels.FULL_LOAD).wait(stop.is_set):
        return None
    # Imported here, since it loads Numba.
    from ppsr_core.restoration.search import Search, Shared

    case, deadline, found = start.model.case, time.monotonic() + seconds, list[WayOn]()

    def is_hurried() -> bool:
        return stop.is_set() or time.monotonic() > deadline

    def offer(plan: Plan, is_cut_short: bool) -> bool:
        if is_cut_short or (is_verified and verify(case, plan)):
            return False
        assert shared.best is not None
        found.append(WayOn(plan, shared.best.period, weighted_mwh(case, plan)))
        return True

    def is_over() -> bool:
        return is_hurried() or shared.runs >= runs + _SPARE_RUNS * (not found)

    shared: Shared = Shared(start, is_over, is_hurried, offer, like)
    Search(shared, 0, 0).search()
    return found[-1] if found else None


def steps_in_period(period: "Period") -> list[Step]:
    """A planner's period as a trainee's steps: shunts, lines, starts and then load."""
    from ppsr_core.training.drill.position import steps_in

    assert period.before is not None
    model, before = period.model, steps_in(period.before)
    steps: list[Step] = [SwitchShunt(s, n) for s, n in steps_in(period).items() if n != before[s]]
    steps += (CloseLine(model.lines[each.line].id) for each in period.closings)
    is_new = (period.starts == period.number) & (period.before.starts != period.starts)
    units = (model.units[at] for at in np.flatnonzero(is_new))
    steps += (StartUnit(unit.id) for unit in units if unit.kind is not Kind.BLACK_START)
    loads = np.flatnonzero(period.picked).tolist()
    return [*steps, *(PickUp(model.buses[at], period.picked.item(at)) for at in loads)]


def playable(
    position: "DrillPosition", steps: list[Step]
) -> tuple[list[Step | Together], "DrillPosition"]:
    """As many of the steps as are accepted, in an order in which they are, and where they lead."""
    steps = [_in_tenths(position, step) for step in steps]
    steps = [
        s
        for s in steps
        if not isinstance(s, SwitchShunt) or position.orders.steps.get(s.shunt, 0) != s.steps
    ]
    steps = [s for s in steps if not isinstance(s, PickUp) or _is_enough(position, s)]
    moves, count = list[Step | Together](), -1
    while count < len(moves):
        count, rest = len(moves), []
        for step in steps:
            if after := position.allows(step):
                position, moves = after, [*moves, step]
            else:
                rest.append(step)
        steps = rest
    if len(steps) > 1 and (after := position.allows(*steps)):
        return [*moves, Together(tuple(steps))], after
    for step in (each for each in steps if isinstance(each, PickUp)):
        smaller = PickUp(step.bus, min(step.mw, safe_block(position, step.bus)))
        if after := position.allows(smaller):
            position, moves = after, [*moves, smaller]
    return moves, position


def _is_enough(position: "DrillPosition", step: PickUp) -> bool:
    return (
        step.mw >= min(position.left_mw(step.bus), position.model.grid.least_pickup) and step.mw > 0
    )


def _in_tenths(position: "DrillPosition", step: Step) -> Step:
    if not isinstance(step, PickUp):
        return step
    left = position.left_mw(step.bus)
    return PickUp(step.bus, left if step.mw > left - 1e-3 else int(10 * step.mw + 0.01) / 10)


def drill_hint(
    attempt: DrillAttempt, stop: threading.Event | None = None, routine: bool = False
) -> DrillHint:
    """With `routine`, the computer picks up load as the hint runs the clock."""
    attempt.check_open()
    position, case = attempt.position, attempt.case
    start = _with_switching_booked(position)
    runs = runs_for(start, _HINT_RUNS)
    way = way_on(start, runs, stop or threading.Event(), _HINT_SECONDS, is_verified=False)
    if way is None:
        return DrillHint("The coach found no safe way on from here. Undo a move, or run the clock.")
    planned = steps_in_period(way.last.at(position.number))
    moves, _ = playable(position, _less_what_is_picked(position, planned))
    if moves:
        words = capitalised(steps_words(case, (step for move in moves for step in steps_of(move))))
        together = " Some are safe only together." if isinstance(moves[-1], Together) else ""
        return DrillHint(f"{words}.{together}", tuple(moves))
    for number in range(position.number + 1, way.last.number + 1):
        if steps := steps_in_period(way.last.at(number)):
            text = f"Run the clock to {clock(number)}. Then {steps_words(case, steps)}."
            return DrillHint(text, (RunClock(number, routine),))
    if any(not isinstance(step, SwitchShunt) for step in planned) and not attempt.steps:
        return DrillHint("Run the clock for 5 min.", (RunClock(position.number + 1, routine),))
    if (position.period.cold > TOLERANCE_MW).any():
        return DrillHint("Run the clock, and let the load cool.", (RunClock(None, routine),))
    return DrillHint("The coach found nothing more that can be done. Give up to read the debrief.")


def _with_switching_booked(position: "DrillPosition") -> "Period":
    """The period before, from which a planner adds to the closings and starts of the one in hand.

    Its plan is then no whole history, so the steps that it adds are judged as they are played.
    """
    now = position.period
    return replace(
        position.before, live=now.live, islands=now.islands, feeders=now.feeders, closed=now.closed,
        systems=now.systems, joined=now.joined, starts=now.starts, volts=now.volts,
        shares=now.shares,
    )  # fmt: skip


def _less_what_is_picked(position: "DrillPosition", planned: list[Step]) -> list[Step]:
    """What a system has picked up in this period counts towards its share, at whichever bus."""
    period, place = position.period, position.model.place
    picked = {s: period.picked[period.system_of == s].sum() for s in (NONE, *position.settled)}
    loads = [step for step in planned if isinstance(step, PickUp)]
    steps = [step for step in planned if step not in loads]
    for step in sorted(loads, key=lambda step: -period.picked[place[step.bus]]):
        made = min(step.mw, picked[system := position.system_at(step.bus)])
        picked[system] -= made
        steps.append(PickUp(step.bus, float(step.mw - made)))
    return steps
