"""What playback says of each period."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.plan import Closing, Pickup
from ppsr_core.case.wording import capitalised, counted, figure, listed, megawatts
from ppsr_core.plan.actions import Phase, UnitStart
from ppsr_core.plan.incidents import incidents_of
from ppsr_core.plan.obstacles import limit_words, missed_counts, missed_units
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
_TIES = ("offers power", "offer power")

Item = TypeVar("Item")
# A period's news, and what to say if it has none.
_Told = tuple[list[str], str]


def captions(schedule: Schedule, generated_mw: Sequence[float]) -> list[str]:
    """From period 0 to the last."""
    happened = _grouped(incidents_of(schedule), lambda e: min(e.period, schedule.last_period))
    told = (
        _to_full_load(schedule)
        if schedule.plan.full_load
        else _to_last_start(schedule, generated_mw)
    )
    found = []
    for period, (news, otherwise) in enumerate([([], "The grid is dark."), *told]):
        # Only the first gives its time.
        own = happened[period]
        if events := _few([e.sentence for e in own[:1]] + [f"{e.words}." for e in own[1:]]):
            # The last period still says how the plan ends.
            news = events + news[: max(2 - len(events), period == schedule.last_period)]
        found.append(" ".join(news) or otherwise)
    return found


def event_captions(schedule: Schedule) -> dict[float, str]:
    """By the minute of each event, in time order. The last has no words if it lost nothing."""
    case, incidents = schedule.case, incidents_of(schedule)
    return {
        minute: " ".join(
            _few(
                [
                    f"{e.words}."
                    for e in incidents
                    if e.minute == minute < e.period * MINUTES_PER_PERIOD
                ]
            )
        )
        for minute in sorted({case.now, *(each.minute for each in case.outages)} - {0})
    }


def _few(events: list[str]) -> list[str]:
    more = len(events) - _MOST_SENTENCES
    return events[:_MOST_SENTENCES] + [f"{counted(more, 'more event')}."] * (more > 0)


def _to_last_start(schedule: Schedule, generated_mw: Sequence[float]) -> Iterator[_Told]:
    end, steps, starts = schedule.last_period, schedule.history, _starts_by_period(schedule)
    # Under the paper's rules lines take no time, and the starts are the whole story.
    lines = _lines_by_period(schedule) if schedule.case.has_switching else {}
    every = [step for step in steps if step.unit.kind is Kind.GENERATOR]
    for period in range(1, end + 1):
        generators = [step for step in every if schedule.stands_in(step, period)]
        told = [
            *_closings(lines.get(period, [])),
            *_starts(starts[period]),
            *_finishes(schedule, period),
        ]
        # What running generators do is told only while little else happens.
        if len(told) < 2:
            ramping = [step.unit for step in generators if step.cranked == period]
            told += _says(ramping, "begins to ramp up", "begin to ramp up")
        if len(told) < 2 and period < end:
            full = [step.unit for step in generators if step.at_full_output == period]
            told += _says(full, "is fully available", "are fully available")
        otherwise = f"The units can now give {megawatts(generated_mw[period])}."
        if upcoming := min((at for at in starts if at > period and starts[at]), default=None):
            cranking = sum(step.phase_in(period) is Phase.CRANKING for step in generators)
            now = f"{counted(cranking, 'generator is', 'generators are')} cranking."
            next_start = f"The next start is at {clock(upcoming)}."
            otherwise = f"{now if cranking else 'Nothing starts now.'} {next_start}"
        yield told, otherwise


def _starts_by_period(schedule: Schedule) -> dict[int, list[UnitStart]]:
    place = {unit.id: at for at, unit in enumerate(schedule.case.units)}
    steps = (step for step in schedule.history if schedule.stands_in(step, step.begins))
    return _grouped(sorted(steps, key=lambda step: place[step.unit.id]), lambda step: step.begins)


def _to_full_load(schedule: Schedule) -> Iterator[_Told]:
    """What matters most comes first, and the rest as far as there is room."""
    periods, lines = schedule.periods, _lines_by_period(schedule)
    ties, loops = (_grouped(each, lambda c: c.period) for each in (periods.ties, periods.loops))
    pickups = _grouped(periods.full.pickups, lambda pickup: pickup.period)
    starts = _starts_by_period(schedule)
    for period in range(1, periods.last + 1):
        told = [
            *_shares(periods, period),
            *_synchronisings(periods, ties[period]),
            *_pickups(pickups[period]),
            *_starts(starts[period]),
            *_closings(lines[period]),
            *[f"{counted(len(loops[period]), 'loop closes', 'loops close')}."]
            * bool(loops[period]),
        ]
        yield told[:_MOST_SENTENCES], _waiting(periods, period)


def _grouped(items: Iterable[Item], period_of: Callable[[Item], int]) -> dict[int, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[period_of(item)].append(item)
    return groups


def _lines_by_period(schedule: Schedule) -> dict[int, list[str]]:
    """The names of those that lead to a bus. Ties and loops are told apart."""
    case, names = schedule.case, defaultdict(list)
    for each in schedule.replay.closings:
        if each not in schedule.joinings and not case.is_star_point(each.target):
            names[each.period].append(case.line_by_id[each.line].name)
    return names


def _closings(lines: Sequence[str]) -> list[str]:
    if len(lines) > _MOST_NAMED:
        return [f"{len(lines):,} more lines are live."]
    subject = "Line {} is" if len(lines) == 1 else "Lines {} are"
    return [f"{subject.format(listed(lines))} live."] if lines else []


def _starts(steps: Sequence[UnitStart]) -> list[str]:
    units = [step.unit for step in steps if not step.unit.is_tie]
    return _says([step.unit for step in steps if step.unit.is_tie], *_TIES) + [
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
    noun, buses = units[0].noun, [unit.bus for unit in units]
    if len(units) > _MOST_NAMED or len(set(buses)) < len(buses):
        return [f"{counted(len(units), noun)} {plural}."]
    return [f"The {noun}s at buses {listed(buses)} {plural}."]


def _finishes(schedule: Schedule, period: int) -> Iterator[str]:
    plan = schedule.plan
    done = [island.black_start for island in plan.islands if island.restoration_time == period]
    is_whole = not missed_units(plan, schedule.case)[0]
    if period == plan.restoration_time:
        yield "Everything has now started." if is_whole else "That is the last start."
    elif is_whole and len(done) == 1:
        yield f"Island {done[0]} has started everything."
    elif is_whole and done:
        yield f"Islands {listed(done, _MOST_NAMED)} have started everything."
    if period == schedule.last_period:
        if len(schedule.step_of) == len(schedule.case.active_units):
            yield "Every unit is fully available."
        else:
            off = counted(len(schedule.case.active_units) - len(schedule.step_of), "unit")
            yield f"The plan ends with {off} off."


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
