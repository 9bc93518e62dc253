"""What befalls a plan, in words: what survives, trips, collapses, is shed and comes back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock_minutes, periods_down, periods_up
from ppsr_core.case.events import outage_label
from ppsr_core.case.model import Case, Line, Outage, Unit
from ppsr_core.case.plan import Collapse, Pickup
from ppsr_core.case.wording import capitalised, counted, listed, megawatts
from ppsr_core.plan.replay import Interruption
from ppsr_core.plan.schedule import Schedule


class Incident(NamedTuple):
    """`period` is the first that shows it. Only `shed` load is the operators' own doing."""

    minute: float
    period: int
    bus: str
    words: str
    shed: tuple[Pickup, ...] = ()

    @property
    def sentence(self) -> str:
        """With its time, unless that is the blackout's or its period's own."""
        if self.minute in (0, self.period * MINUTES_PER_PERIOD):
            return f"{self.words}."
        return self.timed_sentence

    @property
    def timed_sentence(self) -> str:
        return f"At {clock_minutes(self.minute)}, {self.words[0].lower()}{self.words[1:]}."


def incidents_of(schedule: Schedule) -> list[Incident]:
    """In time order."""
    if not schedule.case.has_events:
        return []
    found = [*_survivors(schedule), *_losses(schedule), *_sheddings(schedule)]
    return sorted(found, key=lambda each: (each.minute, each.period))


def _survivors(schedule: Schedule) -> Iterator[Incident]:
    case, start = schedule.case, schedule.replay.at(0)
    for root in dict.fromkeys(case.surviving.values()):
        buses = case.without_star_points(b for b, own in case.surviving.items() if own == root)
        units = [each for each in start.started.values() if each.island == root]
        mw = sum(each.mw for bus in buses for each in start.picked.get(bus, ()))
        running = counted(sum(not each.is_load for each in units), "unit")
        load = f" and {megawatts(mw)} of ordinary load served" * (mw > 0)
        size = counted(len(buses), "bus survives", "buses survive")
        yield Incident(0.0, 0, root, f"In island {root}, {size}, with {running} running{load}")


def _losses(schedule: Schedule) -> Iterator[Incident]:
    case, undone = schedule.case, schedule.replay.end.interruptions
    # A transformer's windings are lost together.
    alike: dict[tuple[float, str], list[Outage]] = {}
    for outage in case.outages:
        alike.setdefault((outage.minute, outage_label(case, outage)), []).append(outage)
    for (minute, label), outages in alike.items():
        own = [each for each in undone if each.cause in outages]
        last = outages[-1]
        item: Line | Unit = (case.line_by_id if last.what == "line" else case.unit_by_id)[last.id]
        bus = item.source if isinstance(item, Line) else item.bus
        until = f" until {clock_minutes(last.back)}" if last.back else ""
        words = f"{capitalised(label)} is {'lost' if minute else 'damaged'}{until}"
        yield Incident(minute, periods_down(minute) + 1, bus, words + _effects(case, own, last.id))
        if (back := last.back) and back == case.back_at(item, back):
            words = f"{capitalised(label)} is back in service"
            if periods_up(back) <= schedule.last_period:
                yield Incident(back, periods_up(back), bus, words)
    for each in undone:
        if isinstance(each.cause, Collapse):
            words = f"System {each.cause.bus} collapses{_effects(case, [each])}"
            yield Incident(each.minute, each.period, each.cause.bus, words)


def _effects(case: Case, undone: Sequence[Interruption], lost: str = "") -> str:
    buses = case.without_star_points(bus for each in undone for bus in each.buses)
    is_unit = any(isinstance(each.cause, Outage) and each.cause.what == "unit" for each in undone)
    units = [s for each in undone for s in each.starts if not (is_unit and s.unit.id == lost)]
    mw = sum(pickup.mw for each in undone for pickup in each.pickups)
    parts = [
        f"{counted(len(buses), 'bus goes', 'buses go')} dark" * bool(buses),
        f"{counted(len(units), 'unit stops', 'units stop')}" * bool(units),
        f"{megawatts(mw)} of load is dropped" * (mw > 0),
    ]
    return f". {listed(filter(None, parts))}" if any(parts) else ""


def _sheddings(schedule: Schedule) -> Iterator[Incident]:
    dark = {pickup for each in schedule.replay.end.interruptions for pickup in each.pickups}
    shed: dict[tuple[int, str], list[Pickup]] = {}
    for each in schedule.plan.pickups:
        if each.dropped and each not in dark:
            island = schedule.island_at(each.bus, each.dropped * MINUTES_PER_PERIOD)
            shed.setdefault((each.dropped, island), []).append(each)
    for (period, _), pickups in shed.items():
        words = f"{megawatts(sum(each.mw for each in pickups))} of load is shed"
        yield Incident(period * MINUTES_PER_PERIOD, period, pickups[0].bus, words, tuple(pickups))
