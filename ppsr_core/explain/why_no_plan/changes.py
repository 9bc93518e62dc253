"""Changes beside easing a condition: equipment put back, more power, fewer units, wider limits."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ppsr_core.case.checks import MOST_MW
from ppsr_core.case.edits import ChangeUnit, Edit, KeepOpen, SetInService, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind, Line, Unit, VoltageLimits, one_per_device
from ppsr_core.case.rules import SetVoltageRule, change_words
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.explain.why_no_plan.trials import Trials
from ppsr_core.methods.obvious import overloaded_buses
from ppsr_core.plan.result import Conflict, Remedy
from ppsr_core.plan.shortage import Shortage, lasting_shortage

_MOST_TRIED_ALONE = 6
_MOST_OFFERED = 2
_MOST_ISLANDS_TRIED = 3
RULE_OFF = Remedy("turn the voltage rule off", (SetVoltageRule(None),))
# Each try widens the band by so many pu at both ends, and the Mvar that units absorb by a factor.
_WIDENINGS = ((0.0, 1.5), (0.0, 3.0), (0.05, 6.0))


@dataclass(frozen=True)
class Outage:
    """`touches` are the buses that it would feed or join."""

    what: Literal["bus", "line", "unit", "open line"]
    id: str
    name: str
    touches: tuple[str, ...]

    @property
    def text(self) -> str:
        return f"{self.name} {'kept open' if self.what == 'open line' else 'out of service'}"

    @property
    def buses(self) -> tuple[str, ...]:
        return self.touches[:1] if self.what in ("bus", "unit") else ()

    @property
    def lines(self) -> tuple[str, ...]:
        return () if self.buses else (self.id,)


def outages_of(case: Case) -> list[Outage]:
    found = [
        Outage("unit", unit.id, f"the {unit.label}", (unit.bus,))
        for unit in case.units
        if not unit.in_service and unit.kind is not Kind.CRITICAL_LOAD
    ]
    beside: dict[str, list[str]] = {bus.id: [bus.id] for bus in case.buses if not bus.in_service}
    for line in one_per_device(line for line in case.lines if not line.in_service):
        found.append(_line_outage("line", line, case))
    for line in one_per_device(line for line in case.lines if line.kept_open):
        found.append(_line_outage("open line", line, case))
    for line in case.lines:
        ends = (line.source, line.target)
        for end in beside.keys() & ends:
            beside[end] += ends
    return found + [Outage("bus", bus, f"bus {bus}", tuple(near)) for bus, near in beside.items()]


def _line_outage(what: Literal["line", "open line"], line: Line, case: Case) -> Outage:
    ends = (end for part in case.whole_of(line) for end in (part.source, part.target))
    return Outage(what, line.id, line.whole_label, tuple(dict.fromkeys(ends)))


def stranding_outages(case: Case) -> list[Outage]:
    """Those on the rim of the dark parts that hold units, and black-start units lost inside."""
    dark = breadth_first(case.neighbours, (unit.bus for unit in case.stranded_units)).keys()

    def strands(outage: Outage) -> bool:
        inside = [bus in dark for bus in outage.touches]
        if outage.what == "unit":
            return inside[0] and case.unit_by_id[outage.id].kind is Kind.BLACK_START
        return any(inside) and not all(inside)

    return list(filter(strands, outages_of(case)))


def curing_outages(case: Case, trials: Trials, first: Sequence[Outage] = ()) -> list[list[Outage]]:
    """Small sets of outages, each of which leaves a plan once it is put back.

    Putting equipment back also brings units to start and load to balance, so it can do harm too.
    """
    outages = list(dict.fromkeys([*first, *outages_of(case)]))

    def cures(some: list[Outage]) -> bool:
        try:
            return not trials.over and bool(trials.ask(apply_edits(case, _returns(some))).plan)
        except InputError:
            # It brings back an approved path that a pin or another path has since crossed.
            return False

    if alone := [[outage] for outage in outages[:_MOST_TRIED_ALONE] if cures([outage])]:
        return alone[:_MOST_OFFERED]
    return [trials.fewest(outages, cures)] if len(outages) > 1 and cures(outages) else []


def putting_back(outages: Sequence[Outage]) -> Remedy:
    closed = listed(outage.name for outage in outages if outage.what == "open line")
    returned = listed(outage.name for outage in outages if outage.what != "open line")
    words = (returned and f"put {returned} back in service", closed and f"let {closed} close")
    return Remedy(listed(filter(None, words)), _returns(outages))


def _returns(outages: Iterable[Outage]) -> tuple[Edit, ...]:
    ids: dict[Literal["bus", "line", "unit"], list[str]] = {}
    closings: list[Edit] = []
    for outage in outages:
        if outage.what == "open line":
            closings.append(KeepOpen(outage.id, False))
        else:
            ids.setdefault(outage.what, []).append(outage.id)
    return (*(SetInService(what, tuple(each), True) for what, each in ids.items()), *closings)


def unsupplied_units(case: Case, trials: Trials) -> list[Unit]:
    """A few whose demands cannot all be met, even if no other unit needed anything."""
    if shortage := lasting_shortage(case.active_units):
        return list(shortage.units)

    def refuted(needy: list[Unit]) -> bool:
        ids = {unit.id for unit in needy}
        units = (u if u.id in ids else replace(u, cranking_mw=0.0) for u in case.units)
        return trials.ask(replace(case, units=tuple(units))).refuted

    drawing = (unit for unit in case.units_to_start if unit.output_mw(1) < 0)
    return trials.fewest(sorted(drawing, key=lambda unit: -unit.cranking_mw), refuted)


def demand_words(unit: Unit) -> str:
    purpose = "" if unit.kind is Kind.CRITICAL_LOAD else " to crank"
    return f"the {unit.label} ({megawatts(unit.cranking_mw)}{purpose})"


def short_island_words(case: Case, island: str, lack: Shortage) -> str:
    own = [unit for unit in lack.units if unit.bus == island and unit.kind is Kind.GENERATOR]
    supply = sum(unit.capacity_mw for unit in case.black_starts[island])
    if not own or lack.most_mw > supply:
        return f"In island {island}, {lack}"
    return (
        f"The black-start unit at bus {island}, of {megawatts(supply)}, is too small to crank any "
        "generator that it can reach, yet must start the one on its own bus"
    )


def enlargement(case: Case, needy: Sequence[Unit], trials: Trials) -> Remedy | None:
    """The least growth, in whole MW, of one of the black-start units nearest to these units."""
    nearest_first = breadth_first(case.neighbours, (unit.bus for unit in needy))
    islands = [bus for bus in nearest_first if bus in case.black_starts][:_MOST_ISLANDS_TRIED]
    best, most = None, math.ceil(sum(unit.cranking_mw for unit in case.units_to_start)) + 1
    for island in islands:
        unit = max(case.black_starts[island], key=lambda unit: unit.capacity_mw)

        def grown(mw: int, unit: Unit = unit) -> ChangeUnit:
            return ChangeUnit(unit.id, float(min(MOST_MW, math.floor(unit.capacity_mw) + mw)))

        if most and trials.ask(grown(most).apply(case)).plan:
            growth, _ = trials.least(lambda mw: grown(mw).apply(case), most)
            size = megawatts(grown(growth).capacity_mw or 0)
            best, most = Remedy(f"enlarge the {unit.label} to {size}", (grown(growth),)), growth - 1
    return best


def fewest_left_out(case: Case, needy: Sequence[Unit], trials: Trials) -> Remedy | None:
    def cures(units: list[Unit]) -> bool:
        return trials.ask(leaving_out(units).edits[0].apply(case)).plan is not None

    largest_first = sorted(needy, key=lambda unit: -unit.cranking_mw)
    return leaving_out(trials.fewest(largest_first, cures)) if cures(largest_first) else None


def leaving_out(units: Sequence[Unit]) -> Remedy:
    names = listed((f"the {unit.label}" for unit in units), most=3)
    return Remedy(f"leave out {names}", (SetInService("unit", tuple(u.id for u in units)),))


def overload(case: Case, trials: Trials) -> Conflict | None:
    if case.voltage is None or not (found := overloaded_buses(case)):
        return None
    first, buses = str(found[0]), tuple(each.bus for each in found)
    if others := len(found) - 1:
        first += f" The same holds for {counted(others, 'other bus', 'other buses')}."
    lines = tuple(line.id for each in found for line in each.lines)
    unrated = _new_limits(case.voltage, replace(case.voltage, ratings=False))
    fewer = leaving_out([unit for unit in case.units_to_start if unit.bus in buses])
    cures = list(_working(case, [unrated, fewer], trials)) or _rule_off(case, trials)
    return Conflict((first,), buses, lines, tuple(cures), cause=first)


def looser_limits(case: Case, conflict: Conflict, trials: Trials) -> list[Remedy]:
    """For a case in which the search has found no plan, and has named where it fell short."""
    limits = case.voltage
    assert limits is not None
    last_resort = _rule_off(case, trials)
    tries = [replace(limits, ratings=False)] if conflict.lines else []
    for pu, factor in _WIDENINGS:
        band = round(max(limits.lowest_pu - pu, 0.5), 4), round(limits.highest_pu + pu, 4)
        wider = replace(limits, lowest_pu=band[0], highest_pu=band[1])
        least = round(factor * limits.min_mvar_per_mw, 1)
        tries.append(replace(wider, min_mvar_per_mw=least, ratings=limits.ratings and not pu))
    changes = [_new_limits(limits, new) for new in tries if new != limits]
    first = next(_working(case, changes, trials), None)
    return [first, *last_resort] if first else last_resort


def kept_under_voltage(case: Case, remedies: Iterable[Remedy], trials: Trials) -> list[Remedy]:
    """Each of these works without the voltage rule, and turns it off unless it works with it."""
    return [
        remedy
        if trials.ask(apply_edits(case, remedy.edits)).plan
        else Remedy(f"{remedy.text}, and {RULE_OFF.text}", remedy.edits + RULE_OFF.edits)
        for remedy in remedies
    ]


def _new_limits(old: VoltageLimits, new: VoltageLimits) -> Remedy:
    return Remedy(change_words(old, new), (SetVoltageRule(new),))


def _rule_off(case: Case, trials: Trials) -> list[Remedy]:
    return list(_working(case, [RULE_OFF], trials))


def _working(case: Case, changes: list[Remedy], trials: Trials) -> Iterator[Remedy]:
    for place, change in enumerate(changes):
        with trials.share(1 / (len(changes) - place)):
            plan = trials.ask(apply_edits(case, change.edits)).plan
        if plan:
            yield change
