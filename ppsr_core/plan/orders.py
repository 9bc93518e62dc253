"""A plan's steps as an operator reads them: one thing to do in each row."""

from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_up
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import counted, figure, listed, megawatts
from ppsr_core.plan.actions import Closing, Pickup, ShuntSwitching, UnitStart
from ppsr_core.plan.model import Island
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.replay import Replay, replay_of
from ppsr_core.plan.schedule import Schedule
from ppsr_core.power_flow.state import AcState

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

    @property
    def period(self) -> int:
        return periods_up(self.minute)

    @property
    def action(self) -> str:
        """All but the name of the line to close, in words."""
        if self.step is None:
            return self.words.long
        return f"{_VERBS[self.step.unit.kind]} the {self.step.unit.label}"

    @property
    def short_action(self) -> str:
        """'Serve load 4', which fits a narrow panel."""
        if self.step is None:
            return self.words.short
        unit = self.step.unit
        return f"{_VERBS[unit.kind]} {_SHORT_NOUNS[unit.kind]} {unit.id}"


def orders_of(
    schedule: Schedule, *islands: Island, bus: BusWords = "bus {}".format,
    unit: UnitWords = "unit {0.id}".format,
) -> list[Order]:  # fmt: skip
    """Those at the buses of these islands, which may be an AC check's, in the order to do them.

    Give all the islands of a plan to full load at once, since their steps depend on each other.
    `bus` and `unit` name them in the long words.
    """
    if schedule.plan.full_load:
        buses = {each for island in islands for each in island.buses}
        rows = _Rows(schedule, schedule.replay, schedule.periods.states, buses, bus)
        orders = list(rows.to_full_load(unit))
    else:
        orders = [order for island in islands for order in _island_orders(schedule, island, bus)]
    return sorted(orders, key=lambda each: each.minute)


def _island_orders(schedule: Schedule, island: Island, bus: BusWords) -> Iterator[Order]:
    has_own = island.switching or island.states
    replay = replay_of(schedule.case, island) if has_own else schedule.replay
    states = {state.period: state for state in island.states}
    return _Rows(schedule, replay, states, set(island.buses), bus).switching({})


class _Rows(NamedTuple):
    schedule: Schedule
    replay: Replay
    states: dict[int, AcState]
    buses: Container[str]
    bus_words: BusWords

    def row(self, bus: str, minute: float) -> Order:
        schedule, period = self.schedule, max(periods_up(minute), 1)
        root, state = schedule.plan.island_of[bus], self.states.get(period)
        hold = state.voltages[root][0] if state and root in state.voltages else None
        return Order(
            root, schedule.system_at(bus, period), minute, schedule.spare_at(bus, period), hold
        )

    def switching(self, joinings: dict[str, Words]) -> Iterator[Order]:
        """Closings, starts and shunts. A start shares the row of the line that reaches it."""
        closings = [each for each in self.replay.end.closed.values() if each.target in self.buses]
        # Where two circuits reach a bus together, its units start after the second.
        arriving = {(c.target, c.minute): c for c in closings if c.line not in joinings}
        at_ends: dict[Closing, list[UnitStart]] = {}
        alone = []
        for step in (each for each in self.schedule.steps if each.unit.bus in self.buses):
            if closing := arriving.get((step.unit.bus, step.minute)):
                at_ends.setdefault(closing, []).append(step)
            else:
                alone.append(self.row(step.unit.bus, step.minute)._replace(step=step))
        # To full load, a start may need the MW that a tie of the same minute brings.
        yield from () if joinings else alone
        for closing in closings:
            row, steps = self.row(closing.target, closing.minute), iter(at_ends.get(closing, ()))
            words = joinings.get(closing.line, row.words)
            yield row._replace(closing=closing, step=next(steps, None), words=words)
            yield from (row._replace(step=step) for step in steps)
        yield from alone if joinings else ()
        case = self.schedule.case
        for change in (each for each in self.replay.actions if isinstance(each, ShuntSwitching)):
            if (bus := case.bus_of_shunt[change.shunt]) in self.buses:
                words = _shunt_words(case, change, self.bus_words(bus))
                yield self.row(bus, change.minute)._replace(words=words)

    def to_full_load(self, unit_words: UnitWords) -> Iterator[Order]:
        periods, island_of = self.schedule.periods, self.schedule.plan.island_of
        yield from self.switching(dict(_joinings(periods)))
        for pickups in _joined_pickups(self.schedule, self.buses):
            row = self.row(pickups[0].bus, pickups[0].minute)
            yield row._replace(words=_pickup_words(pickups, self.bus_words), pickups=pickups)
        changes: dict[tuple[int, str], list[Setting]] = {}
        for period, setting in _settings(periods):
            if (bus := setting.unit.bus) in self.buses:
                changes.setdefault((period, island_of[bus]), []).append(setting)
        for (period, _), settings in changes.items():
            row = self.row(settings[0].unit.bus, period * MINUTES_PER_PERIOD)
            for first in range(0, len(settings), _MOST_SETTINGS_IN_A_ROW):
                some = tuple(settings[first : first + _MOST_SETTINGS_IN_A_ROW])
                yield row._replace(words=_setting_words(some, unit_words), settings=some)


def _joinings(periods: Periods) -> Iterator[tuple[str, Words]]:
    for tie in periods.ties:
        ours, theirs = periods.joined_by(tie)
        gap = f" across {across.pu:.3f} pu" if (across := periods.across(tie)) else ""
        yield tie.line, Words(f"Synchronise systems {ours} and {theirs}{gap}", f"Synchronise{gap}")
    for loop in periods.loops:
        gap = f" across {across.degrees:.1f}°" if (across := periods.across(loop)) else ""
        yield loop.line, Words(f"Close a loop{gap}".replace("°", " degrees"), f"Loop{gap}")


def _joined_pickups(schedule: Schedule, buses: Container[str]) -> Iterator[tuple[Pickup, ...]]:
    small: dict[tuple[int, str], list[Pickup]] = {}
    for pickup in sorted(schedule.periods.full.pickups, key=lambda each: -each.mw):
        if pickup.bus in buses and pickup.mw >= _OWN_ROW_MW:
            yield (pickup,)
        elif pickup.bus in buses:
            small.setdefault((pickup.period, schedule.plan.island_of[pickup.bus]), []).append(
                pickup
            )
    for pickups in small.values():
        for first in range(0, len(pickups), _MOST_IN_A_ROW):
            yield tuple(pickups[first : first + _MOST_IN_A_ROW])


def _pickup_words(pickups: tuple[Pickup, ...], bus: BusWords) -> Words:
    total = f"Pick up {megawatts(sum(each.mw for each in pickups))}"
    if len(pickups) == 1:
        return Words(f"{total} at {bus(pickups[0].bus)}", f"{total} at {pickups[0].bus}")
    parts = listed(f"{megawatts(each.mw)} at {bus(each.bus)}" for each in pickups)
    return Words(f"{total}: {parts}", f"{total} at {len(pickups)} buses")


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
