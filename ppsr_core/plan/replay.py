"""The one replay, which turns a case and actions into the situation at any minute.

It says what the actions do, and judges none. That is the verifier's job.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_down, periods_up
from ppsr_core.case.model import Case, Kind
from ppsr_core.plan.actions import Action, Closing, Pickup, ShuntSwitching, UnitStart
from ppsr_core.plan.model import Island
from ppsr_core.plan.power import output_curves


class FirstPower(NamedTuple):
    """No action, but what follows from one: a black-start unit energises its own bus."""

    bus: str
    minute: float


@dataclass(frozen=True)
class Situation:
    """The grid at one minute. The total blackout is the empty one.

    Each mapping is in order of time. `live` holds the minute since which each bus is live, and
    `feeders` the closing that energised it, unless its own black-start unit did. A system is a
    set of live buses joined by closed lines, and takes the name of a black-start bus in it.
    `shunts_in` counts each shunt's steps. `picked` holds each bus's pick-ups, and `synchronised`
    the closings that joined two systems. Any other that is no feeder has closed a loop.
    """

    minute: float = 0.0
    live: dict[str, float] = field(default_factory=dict)
    feeders: dict[str, Closing] = field(default_factory=dict)
    system_of: dict[str, str] = field(default_factory=dict)
    closed: dict[str, Closing] = field(default_factory=dict)
    started: dict[str, UnitStart] = field(default_factory=dict)
    shunts_in: Counter[str] = field(default_factory=Counter)
    picked: dict[str, tuple[Pickup, ...]] = field(default_factory=dict)
    synchronised: dict[str, Closing] = field(default_factory=dict)

    @property
    def period(self) -> int:
        """The last period that has begun."""
        return periods_down(self.minute)

    def after(self, changes: Iterable[Action | FirstPower], minute: float) -> "Situation":
        parts = {name: copy(part) for name, part in vars(self).items()}
        later = replace(Situation(**parts), minute=minute)
        for change in changes:
            later._apply(change)
        return later

    def _apply(self, change: Action | FirstPower) -> None:
        match change:
            case UnitStart():
                self.started.setdefault(change.unit.id, change)
            case Closing() if change.source in self.live and change.line not in self.closed:
                self._close(change)
            case ShuntSwitching(shunt, steps):
                self.shunts_in[shunt] += steps
            case Pickup(bus):
                self.picked[bus] = (*self.picked.get(bus, ()), change)
            case FirstPower(bus, minute) if bus not in self.live:
                self.live[bus], self.system_of[bus] = minute, bus

    def _close(self, closing: Closing) -> None:
        """It energises a dark bus, closes a loop within a system, or synchronises two."""
        self.closed[closing.line] = closing
        bus, system = closing.target, self.system_of[closing.source]
        if bus not in self.live:
            self.live[bus], self.feeders[bus], self.system_of[bus] = closing.minute, closing, system
        elif (joined := self.system_of[bus]) != system:
            self.synchronised[closing.line] = closing
            self.system_of.update({b: system for b, s in self.system_of.items() if s == joined})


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
            while due < len(changes) and periods_up(changes[due].minute - minute) <= 0:
                due += 1
            yield (situation := situation.after(changes[taken:due], minute))

    @cached_property
    def end(self) -> Situation:
        """The situation once every action is taken."""
        return Situation().after(self._changes, self._changes[-1].minute if self.actions else 0)

    @cached_property
    def starts(self) -> list[UnitStart]:
        return [action for action in self.actions if isinstance(action, UnitStart)]

    def spare_mw(self, periods: int, *, with_reserve: bool = False) -> NDArray[np.float64]:
        """What the units sum to in periods 1 to `periods`."""
        units = (self.case.with_reserve if with_reserve else self.case).unit_by_id
        started = ((units[each.unit.id].started_in(each.start), each.start) for each in self.starts)
        return output_curves(started, periods).sum(axis=0)

    @cached_property
    def _changes(self) -> list[Action | FirstPower]:
        return sorted([*self._first_powers(), *self.actions], key=attrgetter("minute"))

    def _first_powers(self) -> Iterator[FirstPower]:
        first_starts: dict[str, float] = {}
        for start in self.starts:
            if start.unit.kind is Kind.BLACK_START:
                yield FirstPower(start.unit.bus, start.cranked * MINUTES_PER_PERIOD)
            elif start.minute < first_starts.get(start.island, np.inf):
                first_starts[start.island] = start.minute
        if not self.case.has_switching:
            # The paper's rules let a unit that draws nothing start before there is any power.
            yield from map(FirstPower, first_starts, first_starts.values())


def replay_of(case: Case, *islands: Island) -> Replay:
    return Replay(case, tuple(action for island in islands for action in island.actions(case)))
