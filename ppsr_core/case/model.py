"""Frozen data that describes one restoration problem. Times are in periods, counted from 1."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import chain, count, pairwise
from typing import Literal

from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_down, periods_up
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.paths import Path, usable_path
from ppsr_core.case.plan import Plan, Shared

# A miss of just 1e-6 MW passes however its sum is rounded, and one of 1.001e-6 MW never does.
ROUNDING_MW = 2.0**-30
TOLERANCE_MW = 1e-6 + ROUNDING_MW
BASE_MVA = 100.0


class Kind(StrEnum):
    BLACK_START = "BS"
    GENERATOR = "NBS"
    CRITICAL_LOAD = "CL"

    @property
    def noun(self) -> str:
        return {"BS": "black-start unit", "NBS": "generator", "CL": "critical load"}[self.value]


class Technology(StrEnum):
    HYDRO = "hydro"
    GAS_TURBINE = "gas turbine"
    COMBINED_CYCLE = "combined cycle"
    STEAM = "steam"
    NUCLEAR = "nuclear"
    WIND = "wind"
    SOLAR = "solar"
    STORAGE = "storage"


@dataclass(frozen=True, slots=True)
class Shunt:
    """At 1 pu, each step that is in draws `mw` and gives `mvar`: a reactor's is below zero."""

    mw: float
    mvar: float
    steps: int = 1


@dataclass(frozen=True, slots=True)
class Bus:
    """`shunt_mw` and `shunt_mvar` are a shunt of one step, and `other_shunts` any beside it."""

    id: str
    name: str = ""
    generation_mw: float = 0.0
    load_mw: float = 0.0
    base_kv: float | None = None
    longitude: float | None = None
    latitude: float | None = None
    in_service: bool = True
    shunt_mw: float = 0.0
    shunt_mvar: float = 0.0
    load_mvar: float = 0.0
    other_shunts: tuple[Shunt, ...] = ()

    @property
    def label(self) -> str:
        """The bus in a sentence."""
        return f"bus {self.id}"

    @property
    def short_label(self) -> str:
        """The bus in a path or a list of buses."""
        return self.id

    @property
    def shunts(self) -> tuple[Shunt, ...]:
        has_first = self.shunt_mw or self.shunt_mvar
        first = (Shunt(self.shunt_mw, self.shunt_mvar),) if has_first else ()
        return (*first, *self.other_shunts)

    @property
    def injection_mw(self) -> float:
        return self.generation_mw - self.load_mw


@dataclass(frozen=True, slots=True)
class Branch:
    """A line's electrical figures in MATPOWER's branch model, per unit on `BASE_MVA`.

    The tap and the shift lie at the line's source. `rating_mva` is its normal rating. At 1 pu on
    its bus, each end also draws so many MW and gives so many Mvar, for as long as the line is live.
    """

    resistance: float
    reactance: float
    charging: float = 0.0
    tap: float = 1.0
    shift_degrees: float = 0.0
    rating_mva: float | None = None
    source_mw: float = 0.0
    source_mvar: float = 0.0
    target_mw: float = 0.0
    target_mvar: float = 0.0

    @property
    def given_mvar(self) -> float:
        """What its charging and its ends' shunts give together at 1 pu."""
        return BASE_MVA * self.charging + self.source_mvar + self.target_mvar


# A closed switch or breaker has no impedance to speak of, but the branch model divides by it.
SWITCH = Branch(0.0, 1e-4)


@dataclass(frozen=True, slots=True)
class Line:
    """Any link between two buses. One that is kept open exists, but no island may rely on it.

    `circuit` is the grid file's own id for it among parallel ones. `device` names the
    three-winding transformer that it is a winding of, whose windings are lost and opened together.
    """

    id: str
    source: str
    target: str
    in_service: bool = True
    kept_open: bool = False
    circuit: str = ""
    device: str = ""
    branch: Branch | None = None
    switching_minutes: float | None = None

    def other_end(self, bus: str) -> str:
        return self.target if bus == self.source else self.source

    @property
    def name(self) -> str:
        """What users read and type: its id, or for a winding its transformer's."""
        return self.device if self.is_winding else self.id

    @property
    def label(self) -> str:
        """The line in a sentence: 'line 4-5#2 (circuit B)'. Users type its id, so that is kept."""
        return self.short_label if self.is_winding else f"line {self.short_label}"

    @property
    def short_label(self) -> str:
        """The line in a list of lines."""
        if self.is_winding:
            return f"{self.whole_label} at bus {self.source}"
        device = f" of transformer {self.device}" if self.device else ""
        return self._with_circuit(self.id + device)

    @property
    def whole_label(self) -> str:
        """What is lost or opened with it: the line, or its whole transformer."""
        return self._with_circuit(f"transformer {self.device}") if self.device else self.label

    @property
    def is_winding(self) -> bool:
        """Its id names its star point. Older studies hold a transformer as lines between buses."""
        return bool(self.device) and self.device in self.id

    def _with_circuit(self, words: str) -> str:
        return f"{words} (circuit {self.circuit})" if self.circuit else words


def one_per_device(lines: Iterable[Line]) -> list[Line]:
    """The lines, with the first of each transformer's standing for them all."""
    first: dict[tuple[bool, str], Line] = {}
    for line in lines:
        first.setdefault((bool(line.device), line.device or line.id), line)
    return list(first.values())


@dataclass(frozen=True, slots=True)
class Unit:
    """A critical load's demand is its `cranking_mw`. `assumed` marks made-up figures.

    `min_mw` is the minimum stable output. A generator that misses its latest start needs
    `cold_cranking_periods` instead. A `priority` of 1 comes first. Only a plan to full load
    reads those three. A neighbour's tie is a source that starts itself, so it has the kind of a
    black-start unit, and `is_tie`.
    """

    id: str
    bus: str
    kind: Kind
    capacity_mw: float = 0.0
    cranking_mw: float = 0.0
    cranking_periods: int = 0
    ramping_periods: int = 0
    earliest: int | None = None
    latest: int | None = None
    name: str = ""
    assumed: bool = False
    in_service: bool = True
    min_mvar: float | None = None
    max_mvar: float | None = None
    technology: Technology | None = None
    min_mw: float = 0.0
    cold_cranking_periods: int | None = None
    priority: int | None = None
    is_tie: bool = False

    def output_mw(self, age: int) -> float:
        """MW in the unit's `age`-th period; 1 is the period in which it starts."""
        if age < 1:
            return 0.0
        if self.kind is Kind.BLACK_START:
            ramped = age - self.cranking_periods
        elif self.kind is Kind.CRITICAL_LOAD or age <= self.cranking_periods:
            return -self.cranking_mw
        else:
            ramped = age - self.cranking_periods - 1
        return self.capacity_mw * min(1.0, max(0.0, ramped / max(self.ramping_periods, 1)))

    def is_late_in(self, start: int) -> bool:
        return self.latest is not None and start > self.latest

    def started_in(self, start: int) -> "Unit":
        """The unit as it behaves after that start: a late generator starts cold.

        One that survived has period 0, and is at full output from the first.
        """
        if start == 0:
            return replace(self, cranking_periods=0, ramping_periods=0)
        if self.cold_cranking_periods is None or not self.is_late_in(start):
            return self
        return replace(self, cranking_periods=self.cold_cranking_periods)

    @property
    def step_mw(self) -> float:
        """The most by which its output rises in a period. A black-start unit has only its curve."""
        is_free = self.kind is Kind.BLACK_START
        return self.capacity_mw / (1 if is_free else max(self.ramping_periods, 1))

    @property
    def draw_mw(self) -> float:
        """What the unit draws as it starts: nothing, if it needs no cranking time."""
        return max(0.0, -self.output_mw(1))

    @property
    def lasting_mw(self) -> float:
        return self.output_mw(self.full_output_age)

    @property
    def figures(self) -> tuple[float, ...]:
        """All that the paper's rules read of a unit, apart from its bus."""
        window = (self.earliest or 1, self.latest or math.inf)
        if self.kind is Kind.CRITICAL_LOAD:
            return (self.cranking_mw, *window)
        curve = (self.capacity_mw, self.cranking_periods, self.ramping_periods)
        return (self.cranking_mw, *window, *curve)

    @property
    def full_output_age(self) -> int:
        """The age from which the output no longer changes."""
        if self.kind is Kind.CRITICAL_LOAD:
            return 1
        idle = self.cranking_periods + (self.kind is Kind.GENERATOR)
        return idle + max(self.ramping_periods, 1)

    @property
    def label(self) -> str:
        """The unit in a sentence: 'generator at bus 10'."""
        which = "" if self.id == self.bus or self.kind is Kind.BLACK_START else f" {self.id}"
        return f"{self.noun}{which} at bus {self.bus}"

    @property
    def noun(self) -> str:
        return "neighbour's tie" if self.is_tie else self.kind.noun


@dataclass(frozen=True, slots=True)
class VoltageLimits:
    """The figures of the voltage rule.

    A running unit without Mvar limits of its own may give from `min_mvar_per_mw` to
    `max_mvar_per_mw` for each MW of its capacity. Cranking and critical loads draw
    `drawn_mvar_per_mw`. With `ratings`, each line stays within its normal rating.
    """

    lowest_pu: float = 0.9
    highest_pu: float = 1.1
    min_mvar_per_mw: float = -0.33
    max_mvar_per_mw: float = 0.6
    drawn_mvar_per_mw: float = 0.33
    ratings: bool = True

    @property
    def power_factor(self) -> float:
        """That of cranking and critical loads."""
        return 1 / math.hypot(1, self.drawn_mvar_per_mw)

    def mvar_range(self, unit: Unit) -> tuple[float, float]:
        least, most = unit.min_mvar, unit.max_mvar
        return (
            self.min_mvar_per_mw * unit.capacity_mw if least is None else least,
            self.max_mvar_per_mw * unit.capacity_mw if most is None else most,
        )


@dataclass(frozen=True, slots=True)
class FullLoadRules:
    """The figures of the full-load rule. Each is assumed, and none comes from a standard.

    In a period, a system closes at most `pace` lines for each of its live black-start buses, and
    picks up at most `block_percent` of its running capacity. A start is exempt, and is flagged
    above `flagged_block_percent`. A pick-up draws `cold_factor` times its load for `cold_periods`.
    Energy counts over `counted_periods`, and that of critical loads `critical_weight` times.
    A running unit is flagged within `flagged_mvar_percent` of a Mvar limit.
    """

    pace: int = 2
    least_pickup_mw: float = 1.0
    block_percent: float = 5.0
    cold_factor: float = 1.5
    cold_periods: int = 6
    loop_degrees: float = 30.0
    synchronising_minutes: float = 20.0
    synchronising_pu: float = 0.1
    counted_periods: int = 288
    critical_weight: float = 10.0
    flagged_block_percent: float = 25.0
    flagged_mvar_percent: float = 10.0


@dataclass(frozen=True)
class Outage:
    """A line or unit is out of service until the minute `back`, or for good.

    That begins just after the actions of its `minute`, and trips it if it is in use by then.
    """

    what: Literal["line", "unit"]
    id: str
    back: float | None = None
    minute: float = 0.0


@dataclass(frozen=True)
class Past:
    """This plan has been followed up to `minute`, which is now. It knew of so many outages."""

    minute: float
    plan: Plan
    known: int = 0


@dataclass(frozen=True)
class Case(Shared):
    """A grid, its units and the planner's conditions. An island is named by its black-start bus.

    `island_limits_mw` overrides `balance_limit_mw` for single islands. `pins` maps a bus to the
    island it must join. The next three fields are the operating rules, all off by default: the
    time to close a line that has none of its own, the reserve on each draw, and the voltage rule.
    A balance limit leaves out the black-start bus, as the paper does, unless the next says so.

    The windings of a three-winding transformer lead to one of the `star_points`. To a plan that is
    an empty bus, and `bus_by_id` has it as one. It is not among the `buses`, which users handle.

    With `full_load`, a plan goes on until the customers are back. `approved_paths` maps a unit to
    the lines by which it must be reached, in order from a black-start bus.

    A plan begins from the total blackout, unless some buses are `survivors`, there are `outages`,
    which are in time order, or the case has a `past`.
    """

    name: str
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    units: tuple[Unit, ...]
    balance_limit_mw: float | None = None
    island_limits_mw: Mapping[str, float] = field(default_factory=dict)
    pins: Mapping[str, str] = field(default_factory=dict)
    switching_minutes: float | None = None
    reserve_percent: float = 0.0
    voltage: VoltageLimits | None = None
    balance_counts_black_start: bool = False
    star_points: tuple[str, ...] = ()
    full_load: FullLoadRules | None = None
    approved_paths: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    survivors: tuple[str, ...] = ()
    outages: tuple[Outage, ...] = ()
    past: Past | None = None

    @cached_property
    def bus_by_id(self) -> dict[str, Bus]:
        return {bus.id: bus for bus in (*self.buses, *map(Bus, self.star_points))}

    @cached_property
    def shunts_at(self) -> dict[str, dict[str, Shunt]]:
        """Each bus's shunts by id: the bus's own for its first, then '2#2', '2#3' and so on."""
        found: dict[str, dict[str, Shunt]] = {}
        for bus in (bus for bus in self.buses if bus.shunts):
            further = (name for n in count(2) if (name := f"{bus.id}#{n}") not in self.bus_by_id)
            found[bus.id] = dict(zip(chain([bus.id], further), bus.shunts, strict=False))
        return found

    @cached_property
    def bus_of_shunt(self) -> dict[str, str]:
        return {name: bus for bus, shunts in self.shunts_at.items() for name in shunts}

    def steps_in(self, shunts: Iterable[str]) -> Counter[str]:
        """How many steps of each shunt a state's list puts in.

        Older states may name a bus that has no shunt, or name one twice for its one step.
        """
        steps = Counter(name for name in shunts if name in self.bus_of_shunt)
        for name in steps.keys() & self.shunts_at.keys():
            if self.shunts_at[name][name].steps == 1:
                steps[name] = 1
        return steps

    @property
    def as_shown(self) -> "Case":
        """The case without star points, for drawing and for whatever a user does with its buses.

        Each winding leads to the bus of the next one in service, which joins the same buses.
        """
        return self._without_star_points if self.star_points else self

    @cached_property
    def _without_star_points(self) -> "Case":
        def shown(line: Line) -> Line:
            if not self.is_star_point(line.target):
                return line
            windings = self.whole_of(line)
            place = windings.index(line)
            others = (*windings[place + 1 :], *windings[:place])
            usable = (each for each in others if each.in_service and not each.kept_open)
            return replace(line, target=next(usable, line).source)

        return replace(self, lines=tuple(map(shown, self.lines)), star_points=())

    def bus_label(self, bus: str) -> str:
        """Also of a bus that the case lacks."""
        return self.bus_by_id.get(bus, Bus(bus)).label

    def is_star_point(self, bus: str) -> bool:
        return bus in self._star_points

    def without_star_points(self, buses: Iterable[str]) -> list[str]:
        return [bus for bus in buses if bus not in self._star_points]

    @cached_property
    def _star_points(self) -> frozenset[str]:
        return frozenset(self.star_points)

    @cached_property
    def line_by_id(self) -> dict[str, Line]:
        return {line.id: line for line in self.lines}

    @cached_property
    def _lines_by_device(self) -> dict[str, tuple[Line, ...]]:
        found: dict[str, tuple[Line, ...]] = {}
        for line in self.lines:
            if line.device:
                found[line.device] = (*found.get(line.device, ()), line)
        return found

    def whole_of(self, line: Line) -> tuple[Line, ...]:
        """The line, or all the lines of its transformer."""
        return self._lines_by_device[line.device] if line.device else (line,)

    @cached_property
    def unit_by_id(self) -> dict[str, Unit]:
        return {unit.id: unit for unit in self.units}

    @cached_property
    def neighbours(self) -> dict[str, tuple[str, ...]]:
        """For each bus in service, the buses that it can energise directly."""
        in_service = (bus.id for bus in self.bus_by_id.values() if bus.in_service)
        found: dict[str, dict[str, None]] = {bus: {} for bus in in_service}
        for line in self.lines:
            usable = line.in_service and not line.kept_open and line.source != line.target
            if usable and line.source in found and line.target in found:
                found[line.source][line.target] = found[line.target][line.source] = None
        return {bus: tuple(others) for bus, others in found.items()}

    @cached_property
    def active_units(self) -> tuple[Unit, ...]:
        """Units in service on buses in service."""
        return tuple(u for u in self.units if u.in_service and u.bus in self.neighbours)

    @cached_property
    def units_to_start(self) -> tuple[Unit, ...]:
        return tuple(unit for unit in self.active_units if unit.kind is not Kind.BLACK_START)

    @cached_property
    def black_starts(self) -> dict[str, tuple[Unit, ...]]:
        """The active black-start units of each island. One that survived may have none."""
        found: dict[str, tuple[Unit, ...]] = {}
        for unit in self.active_units:
            if unit.kind is Kind.BLACK_START:
                island = self.surviving.get(unit.bus, unit.bus)
                found[island] = (*found.get(island, ()), unit)
        return found | {bus: () for bus in self.surviving.values() if bus not in found}

    @cached_property
    def surviving(self) -> dict[str, str]:
        """The island of each bus and star point that survived, with each island's own bus first.

        Survivors that lines join are one island. It takes the name of its first black-start bus,
        or else of its largest generator's. A part with neither is not listed.
        """
        if not self.survivors:
            return {}
        within = self.neighbours.keys() & {*self.survivors}
        within |= {s for s in self.star_points if len(within & {*self.neighbours[s]}) > 1}
        sources = [u for u in self.active_units if u.kind is not Kind.CRITICAL_LOAD]
        sources.sort(key=lambda u: -math.inf if u.kind is Kind.BLACK_START else -u.capacity_mw)
        found: dict[str, str] = {}
        for bus in (unit.bus for unit in sources if unit.bus in within):
            if bus not in found:
                found |= dict.fromkeys(breadth_first(self.neighbours, [bus], within), bus)
        return found

    @property
    def has_events(self) -> bool:
        """Whether its plans begin from anything but the total blackout."""
        return bool(self.survivors or self.outages or self.past)

    @property
    def now(self) -> float:
        """The minute up to which nothing can be changed."""
        return self.past.minute if self.past else 0.0

    @cached_property
    def _outages_of(self) -> dict[tuple[str, str], list[Outage]]:
        found: dict[tuple[str, str], list[Outage]] = {}
        for outage in self.outages:
            found.setdefault((outage.what, outage.id), []).append(outage)
        return found

    def outages_of(self, item: Line | Unit) -> list[Outage]:
        return self._outages_of.get(("line" if isinstance(item, Line) else "unit", item.id), [])

    def back_at(self, item: Line | Unit, minute: float = math.inf) -> float:
        """The minute from which it is in service, as the latest outage before this one has it."""
        backs = [each.back for each in self.outages_of(item) if each.minute < minute]
        return 0.0 if not backs else math.inf if backs[-1] is None else backs[-1]

    def own_starts(self, unit: Unit) -> list[int]:
        """A black-start unit starts itself in period 1, and again as soon as an outage ends."""
        outages = self.outages_of(unit)
        ends = [*(each.minute for each in outages), math.inf]
        firsts = [(0 if unit.bus in self.surviving else 1, ends[0])]
        for outage, (since, until) in zip(outages, pairwise(ends), strict=True):
            if outage.back is not None:
                firsts.append((max(periods_up(outage.back), periods_down(since) + 1), until))
        return [first for first, until in firsts if first * MINUTES_PER_PERIOD <= until]

    @cached_property
    def paths_in_force(self) -> dict[str, Path]:
        """The approved paths that have not lapsed, by unit."""
        paths = {unit: usable_path(self, unit, ids) for unit, ids in self.approved_paths.items()}
        return {unit: path for unit, path in paths.items() if isinstance(path, Path)}

    @cached_property
    def approved_feeders(self) -> dict[str, Line]:
        """The line by which each bus on a path in force must be energised, from the root out."""
        paths = self.paths_in_force.values()
        return {bus: line for path in paths for bus, line in path.feeders.items()}

    def may_feed(self, line: Line, bus: str) -> bool:
        return self.approved_feeders.get(bus, line).id == line.id

    @property
    def freed(self) -> "Case":
        """Without pins and approved paths, to see what those cost."""
        return replace(self, pins={}, approved_paths={})

    @cached_property
    def all_pins(self) -> Mapping[str, str]:
        """The pins, and the island that each bus on a path in force must join."""
        paths = self.paths_in_force.values()
        return {**self.pins, **{bus: path.buses[0] for path in paths for bus in path.buses[1:]}}

    @cached_property
    def dark_buses(self) -> tuple[str, ...]:
        """The unreachable buses: in service, with no path to any black-start unit."""
        reached = breadth_first(self.neighbours, self.black_starts)
        return tuple(bus for bus in self.neighbours if bus not in reached)

    @cached_property
    def stranded_units(self) -> tuple[Unit, ...]:
        """Units on unreachable buses. While there is one, the case has no plan."""
        dark = set(self.dark_buses)
        return tuple(unit for unit in self.units_to_start if unit.bus in dark)

    @cached_property
    def ordinary_mw(self) -> dict[str, float]:
        """Each bus's load, less its critical loads, where any is left. Dead buses count too."""
        loads = {bus.id: bus.load_mw for bus in self.buses}
        for unit in self.units:
            if unit.in_service and unit.kind is Kind.CRITICAL_LOAD:
                loads[unit.bus] -= unit.cranking_mw
        return {bus: mw for bus, mw in loads.items() if mw > TOLERANCE_MW}

    def mvar_per_mw(self, bus: str) -> float:
        """What the ordinary load of a bus that has some draws."""
        return self.bus_by_id[bus].load_mvar / self.bus_by_id[bus].load_mw

    def limited_injection_mw(self, bus: str) -> float:
        """What the bus adds to the imbalance that a balance limit holds."""
        counts = self.balance_counts_black_start or bus not in self.black_starts
        return self.bus_by_id[bus].injection_mw if counts else 0.0

    def balance_limit_of(self, island: str) -> float | None:
        return self.island_limits_mw.get(island, self.balance_limit_mw)

    @property
    def has_switching(self) -> bool:
        """Whether a plan needs a switching order, as it does for voltage and full load too."""
        return self.switching_minutes is not None or bool(self.voltage or self.full_load)

    @property
    def has_operating_rules(self) -> bool:
        return self.has_switching or self.reserve_percent > 0

    @cached_property
    def lines_at(self) -> dict[str, list[Line]]:
        """For each bus in service, the lines that can be closed from it."""
        found: dict[str, list[Line]] = {bus: [] for bus in self.neighbours}
        for line in self.lines:
            usable = line.in_service and not line.kept_open
            if usable and line.target in self.neighbours.get(line.source, ()):
                found[line.source].append(line)
                found[line.target].append(line)
        return found

    @cached_property
    def circuit_numbers(self) -> dict[str, int]:
        """Each line's place, from 1, among all those between the same two buses."""
        seen: Counter[frozenset[str]] = Counter()
        numbers = {}
        for line in self.lines:
            seen[ends := frozenset((line.source, line.target))] += 1
            numbers[line.id] = seen[ends]
        return numbers

    def minutes_to_close(self, line: Line) -> float:
        """A line's own time counts only while the case has a switching time.

        A path through a transformer takes as long with three windings as with two.
        """
        minutes = self.switching_minutes or 0.0
        if self.switching_minutes is not None and line.switching_minutes is not None:
            minutes = line.switching_minutes
        return minutes / 2 if line.target in self._star_points else minutes

    def live_period(self, island: str) -> int:
        """The period in which a black-start bus first has power, unless it is lost."""
        if island in self.surviving:
            return 0
        return min(unit.cranking_periods for unit in self.black_starts[island]) + 1

    def live_minute(self, island: str) -> float:
        return float(self.live_period(island) * MINUTES_PER_PERIOD)

    @property
    def with_reserve(self) -> "Case":
        """The case as the power rule counts it: each draw is larger by the reserve."""
        return self._with_larger_draws if self.reserve_percent else self

    @cached_property
    def _with_larger_draws(self) -> "Case":
        factor = 1 + self.reserve_percent / 100
        units = tuple(replace(unit, cranking_mw=unit.cranking_mw * factor) for unit in self.units)
        return replace(self, units=units, reserve_percent=0.0)
