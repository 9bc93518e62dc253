"""What playback says of each period."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import capitalised, counted, figure, listed, megawatts
from ppsr_core.plan.actions import Closing, Phase, Pickup
from ppsr_core.plan.obstacles import limit_words, missed_counts
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.schedule import Schedule

_MOST_NAMED = 3
# As many as fit beside the player's buttons.
_MOST_SENTENCES = 3
_STARTS = {
    Kind.BLACK_START: ("starts on its own", "start on their own"),
    Kind.GENERATOR: ("starts cranking", "start cranking"),
    Kind.CRITICAL_LOAD: ("gets power", "get power"),
}

Item = TypeVar("Item")


def captions(schedule: Schedule, generated_mw: Sequence[float]) -> list[str]:
    """From period 0 to the last."""
    told = (
        _to_full_load(schedule)
        if schedule.plan.full_load
        else _to_last_start(schedule, generated_mw)
    )
    return ["The grid is dark.", *map(" ".join, told)]


def _to_last_start(schedule: Schedule, generated_mw: Sequence[float]) -> Iterator[list[str]]:
    plan, end, steps = schedule.plan, schedule.last_period, schedule.step_of.values()
    generators = [step for step in steps if step.unit.kind is Kind.GENERATOR]
    # Under the paper's rules lines take no time, and the starts are the whole story.
    lines = _lines_by_period(schedule) if schedule.case.has_switching else {}
    for period in range(1, end + 1):
        told = [
            *_closings(lines.get(period, [])),
            *_starts([step.unit for step in steps if step.start == period]),
            *_finishes(schedule, period),
        ]
        # What running generators do is told only while little else happens.
        if len(told) < 2:
            ramping = [step.unit for step in generators if step.cranked == period]
            told += _says(ramping, "begins to ramp up", "begin to ramp up")
        if len(told) < 2 and period < end:
            full = [step.unit for step in generators if step.at_full_output == period]
            told += _says(full, "is fully available", "are fully available")
        if told:
            yield told
        elif upcoming := min((at for at in plan.starts.values() if at > period), default=None):
            cranking = sum(step.phase_in(period) is Phase.CRANKING for step in generators)
            now = f"{counted(cranking, 'generator is', 'generators are')} cranking."
            yield [
                now if cranking else "Nothing starts now.",
                f"The next start is at {clock(upcoming)}.",
            ]
        else:
            yield [f"The units can now give {megawatts(generated_mw[period])}."]


def _to_full_load(schedule: Schedule) -> Iterator[list[str]]:
    """What matters most comes first, and the rest as far as there is room."""
    periods, lines = schedule.periods, _lines_by_period(schedule)
    ties, loops = (_grouped(each, lambda c: c.period) for each in (periods.ties, periods.loops))
    pickups = _grouped(periods.full.pickups, lambda pickup: pickup.period)
    starts = _grouped(schedule.step_of.values(), lambda step: step.start)
    for period in range(1, periods.last + 1):
        told = [
            *_shares(periods, period),
            *_synchronisings(periods, ties[period]),
            *_pickups(pickups[period]),
            *_starts([step.unit for step in starts[period]]),
            *_closings(lines[period]),
            *[f"{counted(len(loops[period]), 'loop closes', 'loops close')}."]
            * bool(loops[period]),
        ]
        yield told[:_MOST_SENTENCES] or [_waiting(periods, period)]


def _grouped(items: Iterable[Item], period_of: Callable[[Item], int]) -> dict[int, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[period_of(item)].append(item)
    return groups


def _lines_by_period(schedule: Schedule) -> dict[int, list[str]]:
    """The names of those that lead to a bus. Ties and loops are told apart."""
    case, end, names = schedule.case, schedule.replay.end, defaultdict(list)
    for each in end.feeders.values() if schedule.plan.full_load else end.closed.values():
        if not case.is_star_point(each.target):
            names[each.period].append(case.line_by_id[each.line].name)
    return names


def _closings(lines: Sequence[str]) -> list[str]:
    if len(lines) > _MOST_NAMED:
        return [f"{len(lines):,} more lines are live."]
    subject = "Line {} is" if len(lines) == 1 else "Lines {} are"
    return [f"{subject.format(listed(lines))} live."] if lines else []


def _starts(units: Sequence[Unit]) -> list[str]:
    return [
        sentence
        for kind, forms in _STARTS.items()
        for sentence in _says([unit for unit in units if unit.kind is kind], *forms)
    ]


def _says(units: Sequence[Unit], singular: str, plural: str) -> list[str]:
    """One sentence about units of one kind, or none if there are none."""
    if not units:
        return []
    if len(units) == 1:
        return [f"The {units[0].label} {singular}."]
    noun, buses = units[0].kind.noun, [unit.bus for unit in units]
    if len(units) > _MOST_NAMED or len(set(buses)) < len(buses):
        return [f"{counted(len(units), noun)} {plural}."]
    return [f"The {noun}s at buses {listed(buses)} {plural}."]


def _finishes(schedule: Schedule, period: int) -> Iterator[str]:
    plan = schedule.plan
    done = [island.black_start for island in plan.islands if island.restoration_time == period]
    if period == plan.restoration_time:
        yield "Everything has now started."
    elif len(done) == 1:
        yield f"Island {done[0]} has started everything."
    elif done:
        yield f"Islands {listed(done, _MOST_NAMED)} have started everything."
    if period == schedule.last_period:
        yield "Every unit is fully available."


def _shares(periods: Periods, period: int) -> Iterator[str]:
    curve = periods.load_curve
    reached = [share for share, at in curve.milestones.items() if at == period]
    if period == periods.last:
        share = "all" if curve.percent_served == 100 else f"{figure(curve.percent_served)}% of"
        served = f" with {share} the load served" * bool(curve.load_mw)
        missed = missed_counts(periods.plan)
        yield f"The plan ends{served}." + f" It has {missed}." * bool(missed)
    elif reached and curve.load_mw:
        yield f"{'All' if reached[-1] == 100 else f'{reached[-1]}% of'} the load is back."


def _synchronisings(periods: Periods, ties: Sequence[Closing]) -> Iterator[str]:
    if not ties:
        return
    ending = ": the grid is one system" * (len(periods.systems_in(ties[0].period)) == 1)
    if len(ties) > 1:
        yield f"{len(ties)} ties synchronise their systems{ending}."
    else:
        yield f"Systems {listed(periods.joined_by(ties[0]))} synchronise{ending}."


def _pickups(pickups: Sequence[Pickup]) -> list[str]:
    if not pickups:
        return []
    buses = {pickup.bus for pickup in pickups}
    where = f"bus {pickups[0].bus}" if len(buses) == 1 else f"{len(buses):,} buses"
    return [f"{megawatts(sum(pickup.mw for pickup in pickups))} of load returns at {where}."]


def _waiting(periods: Periods, period: int) -> str:
    for stretch in periods.full.stretches:
        if stretch.first <= period <= stretch.last:
            return f"{capitalised(limit_words(periods.case, stretch))}."
    is_cold = (periods.load_mw[period - 1] > periods.served_mw[period - 1]).any()
    return "The latest pick-ups still draw cold load." if is_cold else "Nothing is switched now."
