"""Why a plan ends no sooner, or leaves an island unused, in words that a planner can repeat."""

from dataclasses import dataclass

from ppsr_core.case.clock import clock
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.plan.model import Island, Plan
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule

_MOST_UNITS_NAMED = 2
_MOST_EXPLAINED = 6


@dataclass(frozen=True)
class Bottleneck:
    """An island that finishes last, at `time`.

    `missing_mw` is what it would lack if `last_units` started one period earlier and all else
    stayed, with any reserve counted. `windowed_units` are those of them that may not start earlier.
    """

    island: str
    time: int
    last_units: tuple[Unit, ...]
    windowed_units: tuple[Unit, ...]
    missing_mw: float

    @property
    def sentence(self) -> str:
        return _sentence((self,))


@dataclass(frozen=True)
class WhyNotSooner:
    """`sentence` is about this plan. `proof` is about every plan."""

    bottlenecks: tuple[Bottleneck, ...]
    sentence: str
    proof: str

    @property
    def text(self) -> str:
        return f"{self.sentence} {self.proof}".strip()

    @property
    def buses(self) -> tuple[str, ...]:
        """Where the units that start last stand."""
        units = (unit for bottleneck in self.bottlenecks for unit in bottleneck.last_units)
        return tuple(dict.fromkeys(unit.bus for unit in units))


def why_not_sooner(case: Case, result: Result) -> WhyNotSooner | None:
    """None if there is no plan, or nothing to start."""
    if result.plan is None or not (time := result.plan.restoration_time):
        return None
    last = (island for island in result.plan.islands if island.restoration_time == time)
    schedule = Schedule(case.with_reserve, result.plan)
    bottlenecks = tuple(_bottleneck(schedule, island) for island in last)
    return WhyNotSooner(bottlenecks, _sentence(bottlenecks), _proof(result, time))


def _bottleneck(schedule: Schedule, island: Island) -> Bottleneck:
    time = island.restoration_time
    steps = [step for step in schedule.step_of.values() if step.island == island.black_start]
    last = tuple(s.unit for s in steps if s.start == time and s.unit.id in island.starts)
    windowed = tuple(unit for unit in last if (unit.earliest or 1) >= time)
    # A period sooner, the last units would draw just as they do in their own first period.
    missing = -sum(step.output_in(max(step.start, time - 1)) for step in steps) * (time > 1)
    return Bottleneck(island.black_start, time, last, windowed, missing * (missing > TOLERANCE_MW))


def _sentence(bottlenecks: tuple[Bottleneck, ...]) -> str:
    time, one = bottlenecks[0].time, len(bottlenecks) == 1
    if time == 1:
        return "Everything starts in the first period."
    names = listed(bottleneck.island for bottleneck in bottlenecks)
    last = tuple(unit for bottleneck in bottlenecks for unit in bottleneck.last_units)
    windowed = tuple(unit for bottleneck in bottlenecks for unit in bottleneck.windowed_units)
    missing = sum(bottleneck.missing_mw for bottleneck in bottlenecks)
    subject = f"Island {names} finishes" if one else f"Islands {names} finish"
    opening = f"{subject} last, at {clock(time)}"
    if windowed:
        return f"{opening}: {_units(windowed)} may not start before then."
    if not missing:
        return f"{opening}, with {_units(last)}."
    shortage = (
        f"it {megawatts(missing)} short" if one else f"them {megawatts(missing)} short in all"
    )
    return f"{opening}: starting {_units(last)} just {clock(1)} sooner would leave {shortage}."


def _units(units: tuple[Unit, ...]) -> str:
    if len(units) <= _MOST_UNITS_NAMED:
        return listed(f"the {unit.label}" for unit in units)
    buses = list(dict.fromkeys(unit.bus for unit in units))
    place = f"{'bus' if len(buses) == 1 else 'buses'} {listed(buses, most=4)}"
    return f"the last {counted(len(units), 'unit')} (at {place})"


def _proof(result: Result, time: int) -> str:
    if time == 1:
        return ""
    if result.lower_bound >= time:
        return f"No plan is faster. {result.reason}".strip()
    if result.lower_bound <= 1:
        return "A faster plan has not been ruled out."
    bound = f"A faster plan may exist, but none ends before {clock(result.lower_bound)}."
    return f"{bound} {result.reason}".strip()


def unused_sentences(case: Case, plan: Plan) -> list[str]:
    """One for each reason, for the first few islands that are unused."""
    unused = [island.black_start for island in plan.islands if not island.starts]
    alike: dict[str, list[str]] = {}
    for island in unused[:_MOST_EXPLAINED] if plan.starts else ():
        alike.setdefault(why_unused(case, plan, island), []).append(island)
    return [
        f"Islands {listed(names)} are unused: {why}."
        if names[1:]
        else f"Island {names[0]} is unused: {why}."
        for why, names in alike.items()
    ]


def why_unused(case: Case, plan: Plan, island: str) -> str:
    """The end of a sentence. It blames the island only for what holds in every plan as fast."""
    free = {bus for bus in case.neighbours if case.pins.get(bus, island) == island}
    reach = breadth_first(case.neighbours, [island], free - case.black_starts.keys())
    units = [unit for unit in case.with_reserve.units_to_start if unit.bus in reach]
    supply = sum(unit.capacity_mw for unit in case.black_starts[island])
    within_means = {unit.kind for unit in units if unit.draw_mw <= supply + TOLERANCE_MW}
    if not units:
        return "no unit can be reached without crossing another island"
    if not within_means:
        return f"its {megawatts(supply)} can start no unit that it can reach"
    by_then = sum(unit.output_mw(plan.restoration_time) for unit in case.black_starts[island])
    if all(unit.draw_mw > by_then + TOLERANCE_MW for unit in units):
        given = f"only {megawatts(by_then)}, too little for any unit" if by_then else "no power"
        return f"by {clock(plan.restoration_time)}, the black start gives {given}"
    if Kind.GENERATOR not in within_means:
        return (
            f"its {megawatts(supply)} can crank no generator in reach, and others serve the loads"
        )
    return "this plan starts everything from the other islands"
