"""The computer's help: the next step of the fastest way on, and the routine starts."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Kind
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import listed
from ppsr_core.plan.bounds import Bounds
from ppsr_core.plan.schedule import Schedule
from ppsr_core.training.coach import Coach, decisions, first_to_rule_out, first_without_way_on
from ppsr_core.training.exercise import routine_units
from ppsr_core.training.position import Position, bus_list, unit_list
from ppsr_core.training.rules import Attempt, Begin, Draw, Move, Start, Wait
from ppsr_core.training.voltage import check_way_on, fault_words

NO_PLAN = "This exercise has no plan at all, whatever you do. Tell your instructor."
NOTHING_FOUND = "The solver found no way on in the time it had, though there may be one."
NO_AC_STATE = "The solver found no way on that passes the AC check."
_HURRIED_SECONDS = 6.0


@dataclass(frozen=True)
class Hint:
    """To follow it, play `move`, or undo all but the first `keep` moves. `buses` are its place."""

    text: str
    move: Move | None = None
    keep: int | None = None
    buses: tuple[str, ...] = ()

    @property
    def can_be_followed(self) -> bool:
        return self.move is not None or self.keep is not None


def hint(attempt: Attempt, coach: Coach, *, routine: bool = False) -> Hint:
    """With `routine`, the hint leaves the routine starts to the computer."""
    position = attempt.position
    if position.drawing:
        return _drawing_hint(position, coach)
    outlook = coach.way_on(position, tidy=True)
    if outlook.plan:
        left = routine_units(position.case) if routine else frozenset()
        return _clock_hint(position, outlook.plan, _way(outlook), left)
    if outlook.impossible and coach.outlook(position.case).impossible:
        return Hint(NO_PLAN)
    if outlook.impossible and (fatal := first_to_rule_out(decisions(attempt), None, coach)):
        text = f"There is no way to finish from here. Go back to before {fatal.words}."
        return Hint(text, keep=fatal.moves_before)
    if last := first_without_way_on(decisions(attempt), coach):
        text = f"{why_no_way_on(last.after, coach)} Go back to before {last.words}."
        return Hint(text, keep=last.moves_before)
    return Hint(why_no_way_on(position, coach))


def why_no_way_on(position: Position, coach: Coach) -> str:
    """For a position from which the solver found no plan, and has not proven that there is none."""
    is_drawn = position.case.voltage and not position.free_buses
    if is_drawn and (fault := fault_words(check_way_on(position, coach))):
        return f"{NO_AC_STATE} {fault}"
    return NOTHING_FOUND


def redraw(position: Position, plan: Plan) -> Draw:
    """The move that brings the buses drawn so far into line with the plan."""
    return _with_paths(position, plan, position.split)


def drawing_words(move: Draw) -> str:
    """'buses 4 and 5 to island 2 and bus 9 to island 11'."""
    given: dict[str | None, list[str]] = defaultdict(list)
    for bus, island in move.buses.items():
        given[island].append(bus)
    parts = [f"{bus_list(buses)} to island {island}" for island, buses in given.items()]
    return "; ".join(parts) if len(parts) <= 6 else listed(parts)


def _way(outlook: Bounds) -> str:
    return "The fastest way on" if outlook.proven else "The best way on that the solver found"


def _drawing_hint(position: Position, coach: Coach) -> Hint:
    case = position.case
    best = coach.outlook(case, tidy=True)
    if best.plan is None:
        return Hint(NO_PLAN if best.impossible else NOTHING_FOUND)
    here = coach.way_on(position, tidy=True)
    if here.plan and here.plan.restoration_time <= best.plan.restoration_time:
        return _next_stroke(position, here.plan, _way(here))
    nearest = coach.outlook(case, tidy=True, near=here.plan or position.plan).plan
    move = redraw(position, nearest or best.plan)
    if not move.buses:
        return _next_stroke(position, nearest or best.plan, _way(best))
    if here.impossible:
        verdict = "As drawn, the islands cannot all finish."
    elif here.plan is None:
        verdict = why_no_way_on(position, coach)
    elif (lost := here.lower_bound - best.plan.restoration_time) > 0:
        amount = clock(lost) if here.proven and best.proven else f"at least {clock(lost)}"
        verdict = f"As drawn, the islands cost {amount}."
    else:
        verdict = "The solver found a faster plan with other islands."
    return Hint(f"{verdict} Give {drawing_words(move)}.", move, buses=tuple(move.buses))


def _next_stroke(position: Position, plan: Plan, way: str) -> Hint:
    if not position.free_buses:
        return Hint(f"{way} keeps these islands. Start the clock.", Begin())
    free = [u for u in position.waiting if u.kind is Kind.GENERATOR and u.bus not in position.split]
    if free:
        largest = max(free, key=lambda unit: unit.cranking_mw)
        move = _with_paths(position, plan, [largest.bus])
        text = f"{way} has the {largest.label} in island {plan.island_of[largest.bus]}."
    else:
        move = _with_paths(position, plan, position.free_buses)
        text = f"{way} keeps every generator where you have it."
    return Hint(f"{text} Give {drawing_words(move)}.", move, buses=tuple(move.buses))


def _with_paths(position: Position, plan: Plan, buses: Iterable[str]) -> Draw:
    """Give the buses to their islands in the plan, with a path to each that is not yet joined."""
    schedule = Schedule(position.case, plan)
    island_of = plan.island_of
    steps = {step for bus in buses for step in schedule.path_to(bus)}
    moved = (bus for bus in position.case.neighbours if bus in steps)
    return Draw({bus: island_of[bus] for bus in moved if position.split.get(bus) != island_of[bus]})


def _clock_hint(position: Position, plan: Plan, way: str, routine: frozenset[str]) -> Hint:
    own = [unit for unit in position.waiting if unit.id not in routine]
    then = min((plan.starts[unit.id] for unit in own), default=plan.restoration_time)
    units = sorted((u for u in own if plan.starts[u.id] == then), key=lambda u: -u.capacity_mw)
    buses = tuple(unit.bus for unit in units)
    if units and then == position.period:
        move = Start(tuple(unit.id for unit in units))
        return Hint(f"{way} starts {unit_list(units)} now.", move, buses=buses)
    on_the_way = (u.id for u in position.waiting if plan.starts[u.id] < then or not own)
    wait = Wait(then, {unit: plan.starts[unit] for unit in on_the_way})
    if not own:
        return Hint("Only routine starts are left. Run the clock.", wait)
    text = f"{way} waits until {clock(then)}, then starts {unit_list(units)}."
    return Hint(text, wait, buses=buses)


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
