"""How an attempt went: against the optimum, against its own islands, and where time was lost."""

from dataclasses import dataclass, replace
from typing import Self

from ppsr_core.case.checks import missing_electrical_data
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Unit
from ppsr_core.case.plan import Plan
from ppsr_core.case.rules import without_voltage
from ppsr_core.case.wording import capitalised
from ppsr_core.plan.bounds import Bounds
from ppsr_core.plan.verify import verify
from ppsr_core.training.coach import (
    Coach,
    Decision,
    decisions,
    first_to_rule_out,
    first_without_way_on,
)
from ppsr_core.training.exercise import routine_units
from ppsr_core.training.hints import NO_AC_STATE, drawing_words, redraw, why_no_way_on
from ppsr_core.training.position import Position, dead_ends, unit_list
from ppsr_core.training.rules import Attempt, Start, Wait
from ppsr_core.training.voltage import check_way_on, fault_words


@dataclass(frozen=True)
class Setback:
    """A decision that cost time. If that is not `proven`, the solver found no plan after it.

    `first` is False where the solver could not clear every earlier decision. `period` is 0 for
    the split. Keeping `moves_before` moves returns to just before the decision.
    """

    decision: str
    cost: str
    better: str
    first: bool
    period: int
    moves_before: int
    buses: tuple[str, ...]
    proven: bool = True


@dataclass(frozen=True)
class Debrief:
    """`time` is None for an attempt given up, and `own_islands` if its clock never started.

    After a costly split, `setbacks` also holds the first loss against the best for that split.
    `on_track` means that the best time known could still be reached when the attempt ended.
    `ac_passed` is None if the attempt is unfinished, or the grid has no impedances.
    """

    time: int | None
    optimum: Bounds
    own_islands: Bounds | None
    setbacks: tuple[Setback, ...]
    on_track: bool
    ac_verdict: str = ""
    ac_passed: bool | None = None
    breaks_voltage_rule: bool = False

    @property
    def lost(self) -> int | None:
        """Periods behind the best plan known."""
        if self.breaks_voltage_rule:
            return None
        return self.time - self.optimum.time if self.time and self.optimum.time else None

    @property
    def verdict(self) -> str:
        if self.optimum.impossible:
            return "This exercise has no plan at all, so nobody could have finished it."
        if self.time is None:
            return "You stopped before everything was started."
        done = f"You started everything by {clock(self.time)}"
        if self.breaks_voltage_rule:
            return f"{done}, but the plan fails the AC check."
        if self.lost:
            rival = "the fastest possible" if self.optimum.proven else "the best plan found"
            return f"{done}, {clock(self.lost)} later than {rival}."
        if self.optimum.proven:
            return f"{done}: no plan is faster."
        return f"{done}: the solver found nothing faster."


@dataclass(frozen=True)
class BestTime:
    """The periods between which the best time lies. `least` is None if nothing can finish."""

    least: int | None = None
    most: int | None = None

    @classmethod
    def of(cls, outlook: Bounds) -> Self:
        return cls() if outlook.impossible else cls(max(outlook.lower_bound, 1), outlook.time)

    def __str__(self) -> str:
        if self.least is None:
            return "cannot finish"
        if self.most is None:
            return "none found"
        return " to ".join(map(clock, dict.fromkeys((self.least, self.most))))


def debrief(attempt: Attempt, coach: Coach) -> Debrief:
    case, position, made = attempt.position.case, attempt.position, decisions(attempt)
    time = check = None
    if position.finished:
        if faults := verify(without_voltage(case), position.plan):
            raise RuntimeError(f"The rules let a faulty plan through. {faults[0]}")
        time = position.plan.restoration_time
        check = None if missing_electrical_data(case) else check_way_on(position, coach)
        if case.voltage is None:
            coach.learn(case, position.plan)
        elif check and check.passed:
            coach.learn(case, check.plan)
    optimum = coach.outlook(case, tidy=True)
    own = None if position.drawing else coach.way_on(made[0].after)
    here = coach.way_on(position)
    # Where the solver ran out of time, a narrower case may have led it to a faster plan.
    own = own and _with_faster(own, here)
    optimum = _with_faster(optimum, own or here)
    setbacks = _first_setback(made, optimum, coach)
    if own and setbacks and setbacks[0].period == 0:
        setbacks += _first_setback(made[1:], own, coach)
    if case.voltage and not (here.plan or here.impossible):
        setbacks = _with_voltage_setback(setbacks, made, position, coach)
    on_track = here.time is not None and here.time == optimum.time
    found = Debrief(time, optimum, own, setbacks, on_track)
    if check is None:
        return found
    breaks = case.voltage is not None and not check.passed
    verdict = f"{check.summary}. {fault_words(check)}".rstrip(". ")
    return replace(found, ac_verdict=verdict, ac_passed=check.passed, breaks_voltage_rule=breaks)


def _with_voltage_setback(
    setbacks: tuple[Setback, ...], made: list[Decision], position: Position, coach: Coach
) -> tuple[Setback, ...]:
    """It comes first, since a plan that fails the AC check gets no time at all."""
    if not (last := first_without_way_on(made, coach)):
        return setbacks
    better, buses = _better(last, coach.known(last.before).plan, Bounds(), coach)
    # The verdict on a finished attempt already names the fault of its islands.
    is_named = position.finished and last.before.drawing
    setback = Setback(
        decision=capitalised(last.words),
        cost=NO_AC_STATE if is_named else why_no_way_on(last.after, coach),
        better=better,
        first=False,
        period=last.before.period,
        moves_before=last.moves_before,
        buses=buses,
        proven=False,
    )
    return (setback, *(each for each in setbacks if each.moves_before < setback.moves_before))


def _with_faster(outlook: Bounds, narrower: Bounds) -> Bounds:
    if narrower.time and (outlook.time is None or narrower.time < outlook.time):
        return replace(outlook, plan=narrower.plan)
    return outlook


def _first_setback(made: list[Decision], best: Bounds, coach: Coach) -> tuple[Setback, ...]:
    if best.time is None or not (costly := first_to_rule_out(made, best.time, coach)):
        return ()
    before = coach.way_on(costly.before, tidy=True)
    then = coach.way_on(costly.after)
    is_better = then.rules_out(before.time)
    better, buses = _better(costly, before.plan if is_better else None, then, coach)
    setback = Setback(
        decision=_name(costly, best.time, coach),
        cost=_cost(costly, best.time, best.proven, then),
        better=better,
        first=best.proven and before.time == best.time,
        period=costly.before.period,
        moves_before=costly.moves_before,
        buses=buses,
    )
    return (setback,)


def _name(costly: Decision, best: int, coach: Coach) -> str:
    """The computer chooses in a hurry, and a trainee must not take the blame for that."""
    if isinstance(costly.move, Wait) and costly.move.routine:
        postponed = {unit.id for unit in costly.before.waiting} - routine_units(costly.before.case)
        if (time := coach.way_on(costly.before, postponed=postponed).time) and time <= best:
            return f"The computer's routine starts at {clock(costly.before.period)}"
    return capitalised(costly.words)


def _cost(costly: Decision, best: int, proven: bool, then: Bounds) -> str:
    if then.impossible:
        causes = (dead_end.text for dead_end in dead_ends(costly.after)[:1])
        return " ".join(["After that there was no way to finish.", *causes])
    lost, left = clock(then.lower_bound - best), clock(then.lower_bound)
    if then.proven and proven:
        return f"That cost {lost}: the best from there was {left}."
    return f"That cost at least {lost}."


def _better(
    costly: Decision, plan: Plan | None, then: Bounds, coach: Coach
) -> tuple[str, tuple[str, ...]]:
    """What the plan does in its place, and at which buses."""
    position = costly.before
    if plan is None:
        return "", ()
    if position.drawing:
        near = then.plan or costly.after.plan
        nearest = redraw(
            costly.after, coach.outlook(position.case, tidy=True, near=near).plan or plan
        )
        move = nearest if nearest.buses else redraw(costly.after, plan)
        return f"A better plan gives {drawing_words(move)}.", tuple(move.buses)
    now = [unit for unit in position.waiting if plan.starts[unit.id] == position.period]
    now.sort(key=lambda unit: -unit.capacity_mw)
    if isinstance(costly.move, Start):
        unit = position.case.unit_by_id[costly.move.units[0]]
        rivals = [u for u in now if position.split[u.bus] == position.split[unit.bus]]
        instead = f"starts {unit_list(rivals)} instead" if rivals else "keeps those MW free"
        text = f"A better plan {instead}, and leaves that one until {clock(plan.starts[unit.id])}."
        return text, (unit.bus, *(rival.bus for rival in rivals))
    missed = _in_late_islands(costly, plan.restoration_time, then, now)
    text = f"A better plan first starts {unit_list(missed)}." if missed else ""
    return text, tuple(unit.bus for unit in missed)


def _in_late_islands(costly: Decision, time: int, then: Bounds, units: list[Unit]) -> list[Unit]:
    """Of the units left waiting, those in the islands that then fell behind, if that is known."""
    left = [unit for unit in units if unit.id not in costly.after.starts] or units
    if isinstance(costly.move, Wait) and costly.move.routine:
        routine = routine_units(costly.after.case)
        left = [unit for unit in left if unit.id not in routine] or left
    islands = then.plan.islands if then.plan else ()
    late = {island.black_start for island in islands if island.restoration_time > time}
    return [unit for unit in left if costly.after.split[unit.bus] in late] or left


@dataclass(frozen=True)
class Score:
    """`lost` counts the periods behind the best plan known. It and the rest need the debrief."""

    stage: str
    time: int | None
    hints: int
    undos: int
    refusals: int
    lost: int | None = None
    optimum: BestTime | None = None
    own_islands: BestTime | None = None
    setback: str = ""


def score(attempt: Attempt, debrief: Debrief | None) -> Score:
    position, record = attempt.position, attempt.record
    if attempt.over:
        stage = "Finished" if position.finished else "Gave up"
    else:
        stage = "Drawing islands" if position.drawing else f"Clock at {clock(position.period)}"
    time = position.plan.restoration_time if position.finished else None
    known = (stage, time, record.hints, record.undos, record.refusals)
    if debrief is None:
        return Score(*known)
    if debrief.breaks_voltage_rule:
        known = ("Failed the AC check", None, *known[2:])
    return Score(
        *known,
        lost=debrief.lost,
        optimum=BestTime.of(debrief.optimum),
        own_islands=BestTime.of(debrief.own_islands) if debrief.own_islands else None,
        setback=debrief.setbacks[0].decision if debrief.setbacks else "",
    )
