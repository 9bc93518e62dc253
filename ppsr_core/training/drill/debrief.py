"""An attempt beside the best way found, and what each decision and each surprise cost.

A decision is judged by the best ways on from before it and from after it, under the events that
were known at its minute. No figure is proven: each compares the best plans that were found.
"""

import math
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from ppsr_core.case.clock import clock, clock_minutes, periods_up
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.training.drill.attempt import (
    Armed,
    DrillAttempt,
    Score,
    Turn,
    failing_step,
    outages,
    weighted_mwh,
)
from ppsr_core.training.drill.coach import WayOn, playable, runs_for, steps_in_period, way_on
from ppsr_core.training.drill.moves import CloseLine, PickUp, StartUnit, Step, loads_of
from ppsr_core.training.drill.words import steps_words

if TYPE_CHECKING:
    from ppsr_core.restoration.period import Period

_THOROUGH_RUNS, _QUICK_RUNS = 8, 2
# The search varies by about this share of the energy, so less is held against nobody.
_LEAST_SHARE, _LEAST_MWH, _MOST_DECISIONS = 0.01, 0.1, 3
# A trainee's pick-ups come in tenths of a MW.
_LIKE_MW = 0.11


@dataclass(frozen=True)
class Cost:
    """In weighted MWh. `text` says what happened at that minute, and `better` what was open."""

    minute: float
    mwh: float
    text: str
    better: str = ""


@dataclass(frozen=True)
class DrillDebrief:
    """The curves hold the MW served from period 1 on, and are equally long.

    `best_mwh` is weighted as the score is, and is never above it. `decisions` has the dearest
    first. `surprises` are nobody's fault. Unless it `is_whole`, time ran out before all was judged.
    """

    score: Score
    served_mw: tuple[float, ...]
    best_served_mw: tuple[float, ...]
    best_mwh: float
    decisions: tuple[Cost, ...]
    surprises: tuple[Cost, ...]
    is_whole: bool = True


class _Planner:
    """All of a debrief's searches share its time."""

    def __init__(self, stop: threading.Event, seconds: float) -> None:
        self._stop, self._deadline = stop, time.monotonic() + seconds
        self.is_whole = True

    def way(self, start: "Period", like: WayOn | None, is_thorough: bool) -> WayOn | None:
        runs = runs_for(start, _THOROUGH_RUNS if is_thorough else _QUICK_RUNS)
        left = self._deadline - time.monotonic()
        way = (
            way_on(start, runs, self._stop, left, like.plan if like else None) if left > 0 else None
        )
        self.is_whole &= time.monotonic() < self._deadline and not self._stop.is_set()
        return way


def drill_debrief(
    attempt: DrillAttempt, stop: threading.Event | None = None, seconds: float = 90.0
) -> DrillDebrief:
    planner, (case, plan) = _Planner(stop or threading.Event(), seconds), attempt.history
    best = _best_history(attempt, planner)
    if best is None or weighted_mwh(*best) > weighted_mwh(case, plan):
        best = case, plan
    least = max(_LEAST_MWH, _LEAST_SHARE * weighted_mwh(*best))
    decisions, surprises = _costs(attempt, planner, least)
    own, other = LoadCurve(case, plan.pickups), LoadCurve(best[0], best[1].pickups)
    last = max(attempt.period, len(own.served_mw), len(other.served_mw))
    dearest = [each for each in decisions if each.mwh >= least]
    dearest.sort(key=lambda each: (-round(each.mwh, 1), each.minute))
    return DrillDebrief(
        attempt.score,
        tuple(own.served_until(last).tolist()),
        tuple(other.served_until(last).tolist()),
        weighted_mwh(*best),
        tuple(dearest[:_MOST_DECISIONS]),
        tuple(surprises),
        planner.is_whole,
    )


def _best_history(attempt: DrillAttempt, planner: _Planner) -> tuple[Case, Plan] | None:
    """A chain of replans through the trainee's surprises, each unknown until it comes."""
    from ppsr_core.training.drill.position import DrillPosition

    first = attempt.turns[0].position if attempt.turns else attempt.position
    coming = [each for turn in attempt.turns for each in turn.met]
    way, history = planner.way(first.before, None, True), list["Period"]()
    while way:
        start = way.last.model.now.period
        history[start:] = [way.last.at(n) for n in range(start + 1, way.last.number + 1)]
        periods = [_period_met(each, history, start) for each in coming]
        # A drill ends with its last pick-up or start, and nothing happens after that.
        busy = (p.number for p in history if p.picked.any() or (p.starts == p.number).any())
        if (number := min(periods, default=math.inf)) > max(busy, default=0):
            return way.last.model.case, way.plan
        met = [each for each, own in zip(coming, periods, strict=True) if own == number]
        coming = [each for each in coming if each not in met]
        position = DrillPosition.at(history[int(number) - 1])
        if stuck := [failing_step(each.surprise) for each in met if each.surprise.sticks]:
            steps = [step for step in steps_in_period(position.period) if step not in stuck]
            idle = position.taken_back()
            if idle is None:
                return None
            position = playable(idle, steps)[1]
            history[int(number) - 1] = position.period
        lost = outages(position.case, (each.surprise for each in met), position.minute)
        after = position.next(lost.values())
        if not after.model.buses:
            return after.case, after.plan
        way = planner.way(after.before, way, True)
    return None


def _period_met(armed: Armed, history: list["Period"], after: int) -> float:
    """A planner meets it by its own steps where those trigger it, and else when the trainee did."""
    surprise, minute = armed

    def first(step: Step, since: float) -> float:
        taken = (p.number for p in history if p.number >= since and step in steps_in_period(p))
        return next(taken, math.inf)

    period: float = periods_up(minute)
    if surprise.on_closing is not None:
        period = first(CloseLine(surprise.on_closing), 0) + periods_up(surprise.delay)
    elif surprise.on_start is not None:
        period = first(StartUnit(surprise.on_start), 0) + periods_up(surprise.delay)
    period = max(period, after + 1)
    return first(failing_step(surprise), period) if surprise.sticks else period


class _Loss(NamedTuple):
    turn: Turn
    mwh: float
    better: list[Step]


def _costs(attempt: DrillAttempt, planner: _Planner, least: float) -> tuple[list[Cost], list[Cost]]:
    """Between two incidents all is known, so any way on from later is one from earlier too."""
    case, decisions, surprises = attempt.case, list[Cost](), list[Cost]()
    turns = [*attempt.turns, Turn(attempt.position, attempt.steps, None, (), True, False)]
    final = weighted_mwh(*attempt.history)
    ends = [at + 1 for at, turn in enumerate(turns) if turn.incident or turn is turns[-1]]
    before: tuple[Turn, float | None] | None = None
    for first, end in zip([0, *ends], ends, strict=False):
        own = turns[first:end]
        # What the trainee would have added to a period that was cut short is not known.
        judged = own[:-1] if own[-1].is_cut_short else own
        starts = [own[0].position.before, *(turn.position.period for turn in judged)]
        ways = _ways_on(starts, planner, least, final if end == len(turns) else math.inf)
        if not own[0].position.model.buses:
            ways = dict.fromkeys(range(len(starts)), (final, None))
        decisions += _decisions(case, judged, ways)
        if before and (incident := before[0].incident):
            known = before[1] is not None and 0 in ways
            mwh = max(0.0, ways[0][0] - before[1]) if known and before[1] is not None else 0.0
            cost = Cost(incident.minute, mwh, incident.text)
            (surprises if incident.kind == "surprise" else decisions).append(cost)
        before = own[-1], ways[max(ways)][0] if ways else None
    if attempt.record.given_up and before and before[1] is not None:
        text = f"At {clock_minutes(attempt.minute)} you gave up."
        decisions.append(Cost(attempt.minute, final - before[1], text, "More could be served."))
    return decisions, surprises


_Ways = dict[int, tuple[float, WayOn | None]]


def _ways_on(starts: list["Period"], planner: _Planner, least: float, final: float) -> _Ways:
    """By place, the least energy known from there. A stretch that loses little is not searched."""
    ways: dict[int, WayOn] = {}

    def seek(at: int, is_thorough: bool = False) -> None:
        earlier = ways[max(known)] if (known := [each for each in ways if each < at]) else None
        way = planner.way(starts[at], earlier, is_thorough)
        if way and (at not in ways or way.mwh < ways[at].mwh):
            ways[at] = way

    def least_from(at: int) -> float:
        return min([final, *(way.mwh for each, way in ways.items() if each >= at)])

    for at in sorted({0, len(starts) - 1}):
        seek(at, is_thorough=True)
    stretches = [(0, len(starts) - 1)]
    while stretches:
        low, high = max(stretches, key=lambda s: least_from(s[1]) - least_from(s[0]))
        stretches.remove((low, high))
        if high - low > 1 and not least_from(high) - least_from(low) < least:
            seek(middle := (low + high) // 2)
            stretches += [(low, middle), (middle, high)]
    # A loss may be the quick search's own, so the largest are tried again before anyone is blamed.
    losses = {at: least_from(at) - least_from(at - 1) for at in ways if 0 < at < len(starts) - 1}
    for at in sorted(losses, key=losses.__getitem__)[-_MOST_DECISIONS:]:
        if losses[at] >= least:
            seek(at, is_thorough=True)
    return {at: (least_from(at), ways[at]) for at in sorted(ways)}


def _decisions(case: Case, turns: list[Turn], ways: _Ways) -> list[Cost]:
    """Periods in a row in which the trainee took no step are one decision."""
    losses = []
    for at, turn in enumerate(turns):
        if at in ways and at + 1 in ways and (way := ways[at][1]) and ways[at + 1][0] > ways[at][0]:
            better = steps_in_period(way.last.at(turn.position.number))
            if not _is_as_planned(turn, better):
                losses.append(_Loss(turn, ways[at + 1][0] - ways[at][0], better))
    runs = groupby(enumerate(losses), key=lambda each: _run_of(*each))
    return [_told(case, [loss for _, loss in run]) for _, run in runs]


def _is_as_planned(turn: Turn, planned: list[Step]) -> bool:
    """Then any loss is the search's, or comes from the pick-ups that the computer chose."""
    own, other = loads_of(turn.steps), loads_of(planned)
    has_same_loads = own.keys() == other.keys() and all(
        abs(own[bus] - other[bus]) <= _LIKE_MW for bus in own
    )
    is_same = _switching(planned) == _switching(turn.steps)
    return is_same and (has_same_loads or (turn.is_routine and not own))


def _told(case: Case, losses: list[_Loss]) -> Cost:
    (first, _, planned), last = losses[0], losses[-1].turn
    when = f"At {clock(first.position.number)}"
    if first is not last:
        when = f"From {clock(first.position.number)} to {clock(last.position.number)}"
    did = steps_words(case, first.steps, done=True) or "made no move"
    better = f"The best way found was to {steps_words(case, planned) or 'wait'}."
    made = _switching(first.steps)
    if made and made <= {*planned} and not loads_of(first.steps):
        more = (s for s in planned if s not in made)
        better = f"The best way found was also to {steps_words(case, more)}."
    return Cost(first.position.minute, sum(x.mwh for x in losses), f"{when} you {did}.", better)


def _switching(steps: Iterable[Step]) -> set[Step]:
    return {step for step in steps if not isinstance(step, PickUp)}


def _run_of(place: int, loss: _Loss) -> tuple[int, int]:
    """The same for idle periods in a row."""
    return loss.turn.position.number - place, place if loss.turn.steps else -1
