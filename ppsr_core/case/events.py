"""The edits that say what has happened: what survived, what is damaged, and what fails later."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ppsr_core.case.clock import clock_minutes, periods_down, periods_up
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import find
from ppsr_core.case.model import SWITCH, Bus, Case, Kind, Line, Outage, Past, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import capitalised, counted, listed, megawatts


@dataclass(frozen=True)
class SetSurvivors:
    """These buses are live at minute 0, with their units running and their load served."""

    buses: tuple[str, ...]
    op: Literal["set_survivors"] = "set_survivors"

    def apply(self, case: Case) -> Case:
        return replace(case, survivors=tuple(dict.fromkeys(self.buses)))

    def describe(self, case: Case) -> str:
        if not self.buses:
            return "Let nothing survive"
        names = listed(case.bus_by_id.get(bus, Bus(bus)).short_label for bus in self.buses)
        return f"Let {counted(len(set(self.buses)), 'bus', 'buses')} survive: {names}"


@dataclass(frozen=True)
class SetDamage:
    """A line or unit is out from the blackout on, until it is `back`. None takes that away."""

    what: Literal["line", "unit"]
    id: str
    back: float | None
    op: Literal["set_damage"] = "set_damage"

    def apply(self, case: Case) -> Case:
        own = list(_whole(case, [Outage(self.what, self.id, self.back)]))
        named = {(each.what, each.id) for each in own}
        others = (each for each in case.outages if (each.what, each.id) not in named)
        return replace(case, outages=(*(() if self.back is None else own), *others))

    def describe(self, case: Case) -> str:
        label = outage_label(case, Outage(self.what, self.id))
        if self.back is None:
            return f"Clear the damage to {label}"
        return f"Keep {label} out of service until {clock_minutes(self.back)}"


@dataclass(frozen=True)
class AddNeighbour:
    """From `minute` on, a neighbour offers so many MW by a tie to this bus. 0 MW takes it away.

    The neighbour is a bus of its own, so that the tie holds nothing up while it is dead.
    """

    bus: str
    mw: float
    minute: float = 0.0
    op: Literal["add_neighbour"] = "add_neighbour"

    def apply(self, case: Case) -> Case:
        near, name = find(case.as_shown.bus_by_id, self.bus, "bus"), f"N{self.bus}"
        if not 0 <= self.minute < math.inf:
            raise InputError(Problem("A neighbour's tie needs a time from 0 min on.", "minute"))
        if name in case.bus_by_id and name not in neighbours_of(case):
            raise InputError(Problem(f"The grid has a bus {name} of its own already.", "bus"))
        wait = max(periods_up(self.minute) - 1, 0)
        far = Bus(name, f"Neighbour at {near.name or f'bus {near.id}'}", base_kv=near.base_kv)
        tie = Line(f"{name}-{near.id}", name, near.id, branch=SWITCH)
        source = Unit(name, name, Kind.BLACK_START, self.mw, 0, wait, is_tie=True)
        return replace(
            case,
            buses=(*(bus for bus in case.buses if bus.id != name), *[far] * bool(self.mw)),
            lines=(*(line for line in case.lines if line.source != name), *[tie] * bool(self.mw)),
            units=(*(unit for unit in case.units if unit.bus != name), *[source] * bool(self.mw)),
        )

    def describe(self, case: Case) -> str:
        if not self.mw:
            return f"Take away the neighbour's tie at {case.bus_label(self.bus)}"
        since = f" from {clock_minutes(self.minute)}" * bool(self.minute)
        return f"Let a neighbour give {megawatts(self.mw)} at {case.bus_label(self.bus)}{since}"


def neighbours_of(case: Case) -> dict[str, str]:
    """Each neighbour's own bus, with the bus that its tie leads to."""
    own = {unit.bus for unit in case.units if unit.is_tie}
    return {line.source: line.target for line in case.lines if line.source in own}


@dataclass(frozen=True)
class Replan:
    """`plan` has been followed up to `minute`, and then these are lost. `replan_edit` makes one.

    To lose again what is already out gives it another time of return.
    """

    minute: float
    plan: Plan
    lost: tuple[Outage, ...] = ()
    op: Literal["replan"] = "replan"

    def apply(self, case: Case) -> Case:
        if self.minute < case.now:
            earlier = f"the last one, at {clock_minutes(case.now)}"
            message = f"An event at {clock_minutes(self.minute)} cannot come before {earlier}."
            raise InputError(Problem(message, "minute"))
        lost = (replace(each, minute=self.minute) for each in _whole(case, self.lost))
        past = Past(self.minute, self.plan, len(case.outages))
        return replace(case, outages=(*case.outages, *lost), past=past)

    def describe(self, case: Case) -> str:
        lost = listed(outage_words(case, each) for each in self.lost)
        when = clock_minutes(self.minute)
        return f"At {when}, lose {lost}" if lost else f"Replan from {when}"


EventEdit = SetSurvivors | SetDamage | AddNeighbour | Replan


def outage_label(case: Case, outage: Outage) -> str:
    if outage.what == "line":
        return find(case.line_by_id, outage.id, "line").whole_label
    return f"the {find(case.unit_by_id, outage.id, 'unit').label}"


def outage_words(case: Case, outage: Outage) -> str:
    """'line 4-5 until 3 h', or just its name if it is lost for good."""
    until = "" if outage.back is None else f" until {clock_minutes(outage.back)}"
    return outage_label(case, outage) + until


def _whole(case: Case, outages: Iterable[Outage]) -> Iterator[Outage]:
    """With every winding of a transformer. Raises InputError for what cannot be lost."""
    seen = set()
    for outage in outages:
        label = capitalised(outage_label(case, outage))
        is_line = outage.what == "line"
        item = case.line_by_id[outage.id] if is_line else case.unit_by_id[outage.id]
        if not item.in_service:
            raise InputError(Problem(f"{label} is out of service already.", outage.what))
        if label in seen:
            raise InputError(Problem(f"{label} is named twice.", outage.what))
        seen.add(label)
        parts = case.whole_of(case.line_by_id[outage.id]) if is_line else (item,)
        yield from (replace(outage, id=part.id) for part in parts)


def why_rules_are_fixed(case: Case) -> str:
    """Empty while they can be changed."""
    followed = f"The plan has been followed under these rules up to {clock_minutes(case.now)}."
    return f"{followed} Change them in the scenario from before the event." if case.past else ""


def check_past_is_kept(before: Case, after: Case) -> None:
    """Once a plan has been followed, an edit may touch only what has not yet been used."""
    if before.past and (changed := next(_changes_to_past(before, after, before.past), None)):
        raise InputError(
            f"That would change {changed}, and so what has happened by "
            f"{clock_minutes(before.now)}. Make it in the scenario from before the event."
        )


def _changes_to_past(before: Case, after: Case, past: Past) -> Iterator[str]:
    rules = ("switching_minutes", "reserve_percent", "voltage", "full_load")
    if any(getattr(before, name) != getattr(after, name) for name in rules):
        yield "the rules"
    if (before.survivors, before.outages) != (after.survivors, after.outages):
        yield "the blackout"
    # A source may still be added, if it has had no power so far.
    islands = after.black_starts.items()
    is_new = {
        i for i, _ in islands if i not in before.bus_by_id and after.live_minute(i) > past.minute
    }
    if before.black_starts != {island: units for island, units in islands if island not in is_new}:
        yield "the black-start units"
    plan, period = past.plan, periods_down(past.minute)
    closings = [each for each in plan.closings if each.minute <= past.minute]
    for line in (before.line_by_id[each.line] for each in closings):
        if after.line_by_id[line.id] != line:
            yield line.whole_label
    tripped = (each for island in plan.islands for each in island.tripped)
    for name in (name for name, start in (*plan.starts.items(), *tripped) if start <= period):
        if after.unit_by_id[name] != before.unit_by_id[name]:
            yield f"the {before.unit_by_id[name].label}"
    loaded = {each.bus for each in plan.pickups if each.period <= period}
    for bus in (*before.black_starts, *(each.target for each in closings)):
        island, approved = plan.island_of.get(bus), after.approved_feeders.get(bus)
        is_moved = after.pins.get(bus) not in (None, before.pins.get(bus), island)
        feeders = (each.line for each in closings if each.target == bus)
        is_refed = approved and approved is not before.approved_feeders.get(bus)
        has_other_load = bus in loaded and after.ordinary_mw.get(bus) != before.ordinary_mw[bus]
        if is_moved or has_other_load or bus not in after.neighbours:
            yield f"bus {bus}"
        elif approved and is_refed and next(feeders, None) != approved.id:
            yield f"the path to bus {bus}"
    new = (unit for unit in after.units if unit.id not in before.unit_by_id)
    if any(unit.bus in after.surviving and unit.kind is not Kind.BLACK_START for unit in new):
        yield "what survived"
