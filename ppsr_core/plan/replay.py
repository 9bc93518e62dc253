"""The one replay, which turns a case and actions into the situation at any minute.

It says what the actions and the case's outages do, and judges none. That is the verifier's job.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_down, periods_up
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Outage
from ppsr_core.case.plan import Closing, Collapse, Island, Pickup, Plan
from ppsr_core.plan.actions import Action, ShuntSwitching, UnitStart
from ppsr_core.plan.model import with_switching
from ppsr_core.plan.power import output_curves

# An event comes this many minutes after the actions of its own minute.
MOMENT = 1e-6


class FirstPower(NamedTuple):
    """No action, but what follows from one: a black-start unit energises its own bus."""

    bus: str
    minute: float


class Shedding(NamedTuple):
    """A pick-up is off again as its `dropped` period begins, unless its bus went dark before."""

    pickup: Pickup
    minute: float


Change = Action | FirstPower | Shedding | Outage


class Interruption(NamedTuple):
    """What a trip or a collapse undid. `buses` went dark, and had been live since those minutes."""

    cause: Outage | Collapse
    buses: dict[str, float]
    closings: tuple[Closing, ...]
    starts: tuple[UnitStart, ...]
    pickups: tuple[Pickup, ...]

    @property
    def minute(self) -> float:
        return self.cause.minute

    @property
    def period(self) -> int:
        """The first that lacks them."""
        return periods_down(self.minute) + 1


@dataclass(frozen=True)
class Situation:
    """The grid at one minute. The total blackout is the empty one.

    `live` holds the minute since which each bus is live, each after the bus that feeds it, and
    `feeders` the closing that does so, unless the bus has its own source. A system is a set of
    live buses joined by closed lines. It takes the name of a black-start bus in it or, if an event
    has left it none, of its largest unit's. `joined` holds the minute of its last synchronising.
    `shunts_in` counts each shunt's steps, and `picked` holds each bus's pick-ups.

    The last three tell of all that has happened, in time order, whether or not it still stands.
    `ties` joined two systems, and `loops` closed within one.
    """

    minute: float = 0.0
    live: dict[str, float] = field(default_factory=dict)
    feeders: dict[str, Closing] = field(default_factory=dict)
    system_of: dict[str, str] = field(default_factory=dict)
    joined: dict[str, float] = field(default_factory=dict)
    closed: dict[str, Closing] = field(default_factory=dict)
    started: dict[str, UnitStart] = field(default_factory=dict)
    shunts_in: Counter[str] = field(default_factory=Counter)
    picked: dict[str, tuple[Pickup, ...]] = field(default_factory=dict)
    ties: list[Closing] = field(default_factory=list)
    loops: list[Closing] = field(default_factory=list)
    interruptions: list[Interruption] = field(default_factory=list)

    @property
    def period(self) -> int:
        """The last period that has begun."""
        return periods_down(self.minute)

    @property
    def synchronised(self) -> dict[str, Closing]:
        """The ties that are still closed, by line."""
        return {tie.line: tie for tie in self.ties if self.closed.get(tie.line) is tie}

    def spare_mw(self, period: int, reserve_percent: float) -> dict[str, float]:
        """By system, what its units' curves leave in that period, with no cold load or losses."""
        spare = dict.fromkeys(self.system_of.values(), 0.0)
        for start in self.started.values():
            if (system := self.system_of.get(start.unit.bus)) is not None:
                mw = start.output_in(period)
                spare[system] += mw if mw > 0 else mw * (1 + reserve_percent / 100)
        for bus, pickups in self.picked.items():
            spare[self.system_of[bus]] -= sum(each.mw for each in pickups)
        return spare

    def after(self, changes: Iterable[Change], minute: float) -> "Situation":
        parts = {name: copy(part) for name, part in vars(self).items()}
        later = replace(Situation(**parts), minute=minute)
        for change in changes:
            later._apply(change)
        return later

    def _apply(self, change: Change) -> None:
        match change:
            case UnitStart():
                self.started.setdefault(change.unit.id, change)
            case Closing() if change.source in self.live and change.line not in self.closed:
                self._close(change)
            case ShuntSwitching(shunt, steps):
                self.shunts_in[shunt] += steps
            case Pickup(bus) if bus in self.live:
                self.picked[bus] = (*self.picked.get(bus, ()), change)
            case FirstPower(bus, minute) if bus not in self.live:
                self.live[bus], self.system_of[bus] = minute, bus
            case Shedding(pickup) if pickup in (own := self.picked.get(pickup.bus, ())):
                self.picked[pickup.bus] = tuple(each for each in own if each != pickup)
                if not self.picked[pickup.bus]:
                    del self.picked[pickup.bus]
            case Outage("line", line) if line in self.closed:
                self._interrupt(change, self.closed[line].source, lines={line})
            case Outage("unit", unit) if unit in self.started:
                self._interrupt(change, self.started[unit].unit.bus, units={unit})
            case Collapse(bus) if bus in self.live:
                cranked = {n for n, s in self.started.items() if s.unit.kind != Kind.BLACK_START}
                self._interrupt(change, bus, self.closed.keys(), cranked)

    def _close(self, closing: Closing) -> None:
        """It energises a dark bus, closes a loop within a system, or synchronises two."""
        self.closed[closing.line] = closing
        bus, system = closing.target, self.system_of[closing.source]
        if bus not in self.live:
            self.live[bus], self.feeders[bus], self.system_of[bus] = closing.minute, closing, system
        elif (other := self.system_of[bus]) != system:
            self.ties.append(closing)
            self.system_of.update({b: system for b, s in self.system_of.items() if s == other})
            self.joined[system] = closing.minute
            self.joined.pop(other, None)
        elif closing.minute:
            self.loops.append(closing)

    def _interrupt(
        self, cause: Outage | Collapse, at: str, lines: Collection[str] = (),
        units: Collection[str] = (),
    ) -> None:  # fmt: skip
        """The system of that bus loses these. What is cut off from every running unit goes dark."""
        name = self.system_of.get(at)
        own: dict[str, dict[str, Closing]] = {b: {} for b, s in self.system_of.items() if s == name}
        closings = [each for each in self.closed.values() if each.source in own]
        starts = [each for each in self.started.values() if each.unit.bus in own or not own]
        for each in (each for each in closings if each.line not in lines):
            own[each.source].setdefault(each.target, each)
            own[each.target].setdefault(each.source, each)
        period = periods_down(cause.minute)
        running = [s.unit for s in starts if own and s.unit.id not in units and s.runs_in(period)]
        running.sort(key=lambda u: (u.kind is not Kind.BLACK_START, -u.capacity_mw))
        stays, joined = dict[str, str](), self.joined.pop(name or "", -math.inf)
        for bus in (unit.bus for unit in running):
            if bus not in stays:
                part = breadth_first(own, [bus])
                stays |= dict.fromkeys(part, system := name if name and name in part else bus)
                self.joined[system] = joined
        dark = {bus: self.live.pop(bus) for bus in own if bus not in stays}
        for bus in dark:
            del self.system_of[bus]
        self.system_of.update(stays)
        opened = tuple(
            self.closed.pop(c.line) for c in closings if c.line in lines or c.source in dark
        )
        self._feed_anew(own)
        stopped = tuple(
            self.started.pop(s.unit.id)
            for s in starts
            if s.unit.id in units or (s.unit.bus in dark and s.unit.kind is not Kind.BLACK_START)
        )
        unloaded = own if isinstance(cause, Collapse) else dark
        dropped = tuple(each for bus in unloaded for each in self.picked.pop(bus, ()))
        self.interruptions.append(Interruption(cause, dark, opened, stopped, dropped))

    def _feed_anew(self, links: dict[str, dict[str, Closing]]) -> None:
        """A bus that stays live without its path is fed by the lines that still join it."""
        fed: dict[str, None] = {}
        for bus in self.live:
            feeder = self.feeders.get(bus)
            is_whole = not feeder or (feeder.line in self.closed and feeder.source in fed)
            if bus in links and (is_whole or self.system_of[bus] == bus):
                fed[bus] = None
                if not is_whole:
                    del self.feeders[bus]
        for bus in links.keys() - fed.keys():
            self.feeders.pop(bus, None)
        for bus, above in breadth_first(links, fed).items():
            if above is not None:
                self.live[bus] = self.live.pop(bus)
                self.feeders[bus] = replace(links[bus][above], source=above, target=bus)


@dataclass(frozen=True, eq=False)
class Replay:
    """Actions of one minute are taken in the order given. No line closes from a dark bus."""

    case: Case
    actions: tuple[Action, ...]

    def at(self, minute: float) -> Situation:
        return next(self.through([minute]))

    def in_period(self, period: int) -> Situation:
        return self.at(period * MINUTES_PER_PERIOD)

    def in_periods(self, periods: Iterable[int]) -> Iterator[Situation]:
        return self.through(period * MINUTES_PER_PERIOD for period in periods)

    def through(self, minutes: Iterable[float]) -> Iterator[Situation]:
        """The situation at each of these minutes, which must not fall."""
        situation, changes, due = Situation(), self._changes, 0
        for minute in minutes:
            taken = due
            while due < len(changes) and periods_up(_moment(changes[due]) - minute) <= 0:
                due += 1
            yield (situation := situation.after(changes[taken:due], minute))

    def steps(self) -> Iterator[tuple[Change, Situation]]:
        """Each change, with the situation just before it. That holds only until the next."""
        situation = Situation()
        for change in self._changes:
            yield change, situation
            situation._apply(change)

    @cached_property
    def end(self) -> Situation:
        """The situation once every action is taken."""
        return Situation().after(self._changes, self._changes[-1].minute if self._changes else 0)

    @cached_property
    def starts(self) -> list[UnitStart]:
        """All of them. After an event, a unit may have several."""
        return [action for action in self.actions if isinstance(action, UnitStart)]

    @cached_property
    def closings(self) -> list[Closing]:
        """All of them, in time order. After an event, a line may have several."""
        return [change for change in self._changes if isinstance(change, Closing)]

    @cached_property
    def stops(self) -> dict[UnitStart, int]:
        """For each start that an event undid, the first period without it."""
        undone = self.end.interruptions if self.case.has_events else ()
        return {start: each.period for each in undone for start in each.starts}

    def curves(self, periods: int, *, with_reserve: bool = False) -> NDArray[np.float64]:
        """A row for each of the `starts`, with its MW in periods 1 to `periods`."""
        units = (self.case.with_reserve if with_reserve else self.case).unit_by_id
        started = ((units[each.unit.id].started_in(each.start), each.start) for each in self.starts)
        curves = output_curves(started, periods)
        for start, period in self.stops.items():
            curves[self.starts.index(start), period - 1 :] = 0
        return curves

    def spare_mw(self, periods: int, *, with_reserve: bool = False) -> NDArray[np.float64]:
        """What the units sum to in periods 1 to `periods`, less any load that survived."""
        spare = self.curves(periods, with_reserve=with_reserve).sum(axis=0)
        for pickup in self.actions if self.case.survivors else ():
            if isinstance(pickup, Pickup):
                spare[: pickup.dropped and pickup.dropped - 1] -= pickup.mw
        return spare

    @cached_property
    def _changes(self) -> list[Change]:
        sheddings = (
            Shedding(each, each.dropped * MINUTES_PER_PERIOD - MOMENT)
            for each in (self.actions if self.case.has_events else ())
            if isinstance(each, Pickup) and each.dropped
        )
        events: list[tuple[float, Change]] = [*enumerate(self.case.outages)]
        events += [(each.known - 0.5, each) for each in self.actions if isinstance(each, Collapse)]
        changes = [
            *self._first_powers(),
            *(each for each in self.actions if not isinstance(each, Collapse)),
            *(each for _, each in sorted(events, key=lambda event: event[0])),
            *sheddings,
        ]
        return sorted(changes, key=_moment)

    def _first_powers(self) -> Iterator[FirstPower]:
        case = self.case
        for start in self.starts:
            if start.start == 0:
                yield FirstPower(start.island, 0)
            elif start.unit.kind is Kind.BLACK_START:
                minute = start.cranked * MINUTES_PER_PERIOD
                if not any(start.minute <= o.minute < minute for o in case.outages_of(start.unit)):
                    yield FirstPower(start.unit.bus, minute)
            elif not case.has_switching and start.unit.draw_mw <= TOLERANCE_MW:
                # The paper's rules let a unit that draws nothing start before there is any power.
                sources = case.black_starts[start.island]
                if any(case.back_at(unit, start.minute) < math.inf for unit in sources):
                    yield FirstPower(start.island, start.minute)


def _moment(change: Change) -> float:
    """Sums of minutes are not exact, and must not change the order."""
    return round(change.minute + MOMENT * isinstance(change, Outage | Collapse), 8)


def island_actions(case: Case, island: Island) -> Iterator[Action]:
    """Its closings, its starts and its shunts' changes. Black-start units start themselves."""
    root = island.black_start
    yield from island.switching
    for unit in case.black_starts[root]:
        yield from (UnitStart(root, unit.started_in(at), at) for at in case.own_starts(unit))
    for name, start in (*island.tripped, *island.starts.items()):
        yield UnitStart(root, case.unit_by_id[name].started_in(start), start)
    yield from _shunt_changes(case, island.states)
    yield from island.pickups
    yield from island.collapses


def _shunt_changes(case: Case, states: Iterable[AcState]) -> Iterator[ShuntSwitching]:
    before: Counter[str] = Counter()
    for state in sorted(states, key=lambda state: state.period):
        now, minute = case.steps_in(state.shunts), state.period * MINUTES_PER_PERIOD
        yield from (ShuntSwitching(name, -n, minute) for name, n in (before - now).items())
        yield from (ShuntSwitching(name, n, minute) for name, n in (now - before).items())
        before = now


def replay_of(case: Case, *islands: Island) -> Replay:
    return Replay(case, tuple(each for i in islands for each in island_actions(case, i)))


def whole_replay(case: Case, plan: Plan) -> Replay:
    """Under the paper's rules, each line closes with the start that needs it."""
    own = replay_of(case, *(with_switching(case, island) for island in plan.islands)).actions
    if (full := plan.full_load) is None:
        return Replay(case, own)
    return Replay(case, (*full.switching, *_shunt_changes(case, full.states), *own, *full.pickups))
