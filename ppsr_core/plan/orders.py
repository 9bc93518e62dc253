"""A plan's steps as an operator reads them: one thing to do in each row."""

from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

import numpy as np

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_up
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.plan import Closing, Island, Pickup
from ppsr_core.case.wording import counted, figure, listed, megawatts
from ppsr_core.plan.actions import ShuntSwitching, UnitStart
from ppsr_core.plan.incidents import incidents_of
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.replay import Replay, replay_of
from ppsr_core.plan.schedule import Schedule

_VERBS = {Kind.BLACK_START: "Start", Kind.GENERATOR: "Crank", Kind.CRITICAL_LOAD: "Serve"}
_SHORT_NOUNS = {Kind.BLACK_START: "unit", Kind.GENERATOR: "generator", Kind.CRITICAL_LOAD: "load"}
# An island's smaller pick-ups of one period share rows, with so many in each.
_OWN_ROW_MW, _MOST_IN_A_ROW, _MOST_SETTINGS_IN_A_ROW = 50.0, 6, 12
# A unit gets a new set point once the plan's is this far from the last that it was given.
_NOTICED_PU, _NOTICED_SHARE, _NOTICED_MW = 0.01, 0.1, 1.0

BusWords = Callable[[str], str]
UnitWords = Callable[[Unit], str]


class Words(NamedTuple):
    """'Switch in 2 steps of the reactor at bus 2', and the same for a narrow panel."""

    long: str
    short: str


class Setting(NamedTuple):
    """A unit's new set point. On MW alone it has no voltage."""

    unit: Unit
    mw: float
    pu: float | None


class Order(NamedTuple):
    """By `minute`, the line is live and the unit at its end has started. Either may be missing.

    A row without a start has `words` for whatever else it does: a shunt's change, `pickups`, new
    `settings`, or a closing that closes a loop or synchronises. `island` is that of the bus where
    it acts, and `system` is what that bus belongs to by the end of the period.
    `hold_pu` is for the island's black-start bus, and is known only where the plan has a state.
    `spare_mw` is the system's, and counts all the starts and pick-ups of that period.
    A row that `is_event` tells what happened, and orders nothing. `is_done` holds up to a replan's
    minute.
    """

    island: str
    system: str
    minute: float
    spare_mw: float
    hold_pu: float | None
    closing: Closing | None = None
    step: UnitStart | None = None
    words: Words = Words("", "")
    pickups: tuple[Pickup, ...] = ()
    settings: tuple[Setting, ...] = ()
    shed: tuple[Pickup, ...] = ()
    is_event: bool = False
    is_done: bool = False

    @property
    def period(self) -> int:
        return periods_up(self.minute)

    @property
    def action(self) -> str:
        """All but the name of the line to close, in words."""
        if self.step is None:
            return self.words.long
        unit = self.step.unit
        return f"{'Take power from' if unit.is_tie else _VERBS[unit.kind]} the {unit.label}"

    @property
    def short_action(self) -> str:
        """'Serve load 4', which fits a narrow panel."""
        if self.step is None:
            return self.words.short
        if (unit := self.step.unit).is_tie:
            return f"Take power from {unit.id}"
        return f"{_VERBS[unit.kind]} {_SHORT_NOUNS[unit.kind]} {unit.id}"


def orders_of(
    schedule: Schedule, *islands: Island, bus: BusWords = "bus {}".format,
    unit: UnitWords = "unit {0.id}".format,
) -> list[Order]:  # fmt: skip
    """Those at the buses of these islands, which may be an AC check's, in the order to do them.

    Give all the islands of a plan to full load at once, since their steps depend on each other.
    `bus` and `unit` name them in the long words.
    """
    roots = {island.black_start for island in islands}
    rows = _Rows(schedule, schedule.replay, {}, roots, bus)
    orders = list(rows.incidents())
    if schedule.plan.full_load:
        orders += rows._replace(states=schedule.periods.states).to_full_load(unit)
    else:
        orders += (order for island in islands for order in rows.of_island(island))
    # An event comes after the steps of its minute.
    return sorted(orders, key=lambda each: (each.minute, each.is_event and each.is_done))


class _Rows(NamedTuple):
    schedule: Schedule
    replay: Replay
    states: dict[int, AcState]
    roots: Container[str]
    bus_words: BusWords

    def has(self, bus: str, minute: float) -> bool:
        return self.schedule.island_at(bus, minute) in self.roots

    def row(self, bus: str, minute: float) -> Order:
        schedule = self.schedule
        period = min(max(periods_up(minute), 1), schedule.last_period)
        root, state = schedule.island_at(bus, minute), self.states.get(period)
        hold = state.voltages[root][0] if state and root in state.voltages else None
        # Without a sum's noise, 15.05 MW rounds as it does in the unit's own row.
        system, spare_mw = schedule.system_at(bus, period), round(schedule.spare_at(bus, period), 9)
        is_done = periods_up(minute - schedule.case.now) <= 0
        return Order(root, system, minute, spare_mw, hold, is_done=is_done)

    def incidents(self) -> Iterator[Order]:
        for minute, _, bus, words, shed in incidents_of(self.schedule):
            if self.has(bus, minute):
                told = _load_words("Shed", shed, self.bus_words) if shed else Words(words, words)
                yield self.row(bus, minute)._replace(words=told, shed=shed, is_event=not shed)

    def of_island(self, island: Island) -> Iterator[Order]:
        has_own = island.switching or island.states
        return self._replace(
            replay=replay_of(self.schedule.case, island) if has_own else self.replay,
            states={state.period: state for state in island.states},
            roots={island.black_start},
        ).switching({})

    def switching(self, joinings: dict[Closing, Words]) -> Iterator[Order]:
        """Closings, starts and shunts. A start shares the row of the line that reaches it."""
        # What survived has minute 0.
        closings = [c for c in self.replay.closings if c.minute and self.has(c.target, c.minute)]
        # Where two circuits reach a bus together, its units start after the second.
        arriving = {(c.target, c.minute): c for c in closings if c not in joinings}
        at_ends: dict[Closing, list[UnitStart]] = {}
        alone = []
        for step in (s for s in self.schedule.history if s.start and s.island in self.roots):
            if closing := arriving.get((step.unit.bus, step.minute)):
                at_ends.setdefault(closing, []).append(step)
            elif self.schedule.stands_in(step, step.begins):
                row = self.row(step.unit.bus, step.begins * MINUTES_PER_PERIOD)
                alone.append(row._replace(island=step.island, step=step))
        # To full load, a start may need the MW that a tie of the same minute brings.
        yield from () if joinings else alone
        for closing in closings:
            row, steps = self.row(closing.target, closing.minute), iter(at_ends.get(closing, ()))
            words = joinings.get(closing, row.words)
            yield row._replace(closing=closing, step=next(steps, None), words=words)
            yield from (row._replace(step=step) for step in steps)
        yield from alone if joinings else ()
        case = self.schedule.case
        for change in (each for each in self.replay.actions if isinstance(each, ShuntSwitching)):
            # The shunts of a bus that goes dark are out with it.
            is_live = (bus := case.bus_of_shunt[change.shunt]) in (
                self.schedule.stage_at(change.minute).end.live
            )
            if is_live and self.has(bus, change.minute):
                words = _shunt_words(case, change, self.bus_words(bus))
                yield self.row(bus, change.minute)._replace(words=words)

    def to_full_load(self, unit_words: UnitWords) -> Iterator[Order]:
        periods, island_at = self.schedule.periods, self.schedule.island_at
        yield from self.switching(dict(_joinings(periods)))
        for pickups in _joined_pickups(self.schedule, self.roots):
            row = self.row(pickups[0].bus, pickups[0].minute)
            words = _load_words("Pick up", pickups, self.bus_words)
            yield row._replace(words=words, pickups=pickups)
        changes: dict[tuple[int, str], list[Setting]] = {}
        for period, setting in _settings(periods):
            if (island := island_at(setting.unit.bus, period * MINUTES_PER_PERIOD)) in self.roots:
                changes.setdefault((period, island), []).append(setting)
        for (period, _), settings in changes.items():
            row = self.row(settings[0].unit.bus, period * MINUTES_PER_PERIOD)
            for first in range(0, len(settings), _MOST_SETTINGS_IN_A_ROW):
                some = tuple(settings[first : first + _MOST_SETTINGS_IN_A_ROW])
                yield row._replace(words=_setting_words(some, unit_words), settings=some)


def _joinings(periods: Periods) -> Iterator[tuple[Closing, Words]]:
    for tie in periods.ties:
        ours, theirs = periods.joined_by(tie)
        gap = f" across {across.pu:.3f} pu" if (across := periods.across(tie)) else ""
        yield tie, Words(f"Synchronise systems {ours} and {theirs}{gap}", f"Synchronise{gap}")
    for loop in periods.loops:
        gap = f" across {across.degrees:.1f}°" if (across := periods.across(loop)) else ""
        yield loop, Words(f"Close a loop{gap}".replace("°", " degrees"), f"Loop{gap}")


def _joined_pickups(schedule: Schedule, roots: Container[str]) -> Iterator[tuple[Pickup, ...]]:
    small: dict[tuple[int, str], list[Pickup]] = {}
    for pickup in sorted(schedule.periods.full.pickups, key=lambda each: -each.mw):
        if (
            not pickup.period
            or (island := schedule.island_at(pickup.bus, pickup.minute)) not in roots
        ):
            continue
        if pickup.mw >= _OWN_ROW_MW:
            yield (pickup,)
        else:
            small.setdefault((pickup.period, island), []).append(pickup)
    for pickups in small.values():
        for first in range(0, len(pickups), _MOST_IN_A_ROW):
            yield tuple(pickups[first : first + _MOST_IN_A_ROW])


def _load_words(verb: str, pickups: tuple[Pickup, ...], bus: BusWords) -> Words:
    total, at_bus = f"{verb} {megawatts(sum(each.mw for each in pickups))}", dict[str, float]()
    for each in pickups:
        at_bus[each.bus] = at_bus.get(each.bus, 0) + each.mw
    if len(at_bus) == 1:
        return Words(f"{total} at {bus(pickups[0].bus)}", f"{total} at {pickups[0].bus}")
    parts = listed((f"{megawatts(mw)} at {bus(at)}" for at, mw in at_bus.items()), len(at_bus))
    return Words(f"{total}: {parts}", f"{total} at {len(at_bus)} buses")


def _settings(periods: Periods) -> Iterator[tuple[int, Setting]]:
    """Each unit's first set point, and then each that is noticeably far from the one before."""
    units = [start.unit for start in periods.starts]
    noticed_mw = np.maximum([_NOTICED_SHARE * unit.capacity_mw for unit in units], _NOTICED_MW)
    all_pu = np.abs(periods.volts[:, periods.unit_places])
    told_mw, told_pu = np.full((2, len(units)), np.inf)
    for row, (mw, pu) in enumerate(zip(np.maximum(periods.output_mw, 0), all_pu, strict=True)):
        has_moved = (np.abs(mw - told_mw) >= noticed_mw) | (np.abs(pu - told_pu) >= _NOTICED_PU)
        for at in np.flatnonzero(has_moved & periods.is_running[row]).tolist():
            told_mw[at], told_pu[at] = mw[at], pu[at]
            yield row + 1, Setting(units[at], round(mw.item(at), 1), pu.item(at) or None)


def _setting_words(settings: tuple[Setting, ...], name: UnitWords) -> Words:
    parts = (
        f"{name(unit)} to {megawatts(mw)}" + (f" at {pu:.3f} pu" if pu else "")
        for unit, mw, pu in settings
    )
    which = f"unit {settings[0].unit.id}" if len(settings) == 1 else f"{len(settings)} units"
    return Words(f"Set {listed(parts, len(settings))}", f"Set {which}")


def _shunt_words(case: Case, change: ShuntSwitching, where: str) -> Words:
    """Where a bus has several of a kind, each is told by its place among them and its size."""
    at_bus = case.shunts_at[bus := case.bus_of_shunt[change.shunt]]
    nouns = {
        name: "reactor" if each.mvar < 0 else "capacitor" if each.mvar > 0 else "shunt"
        for name, each in at_bus.items()
    }
    shunt, noun = at_bus[change.shunt], nouns[change.shunt]
    alike = [name for name in nouns if nouns[name] == noun]
    verb = "Switch in" if change.steps > 0 else "Switch out"
    if shunt.steps > 1:
        verb += f" {counted(abs(change.steps), 'step')} of"
    if len(alike) == 1:
        return Words(f"{verb} the {noun} at {where}", f"{verb} {noun} {bus}")
    which = f"{verb} {noun} {alike.index(change.shunt) + 1}"
    size = f"{figure(abs(shunt.mvar))} Mvar{' a step' * (shunt.steps > 1)}"
    return Words(f"{which} ({size}) at {where}", f"{which} at {bus}")
