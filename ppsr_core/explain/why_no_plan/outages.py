"""Equipment out of service, and which of it would give the case a plan by coming back.

Bringing it back also brings back units to start and load to balance, so it can do harm as well.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ppsr_core.case.edits import Edit, KeepOpen, SetInService, apply_edits
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind, Line, one_per_device
from ppsr_core.case.wording import listed
from ppsr_core.explain.why_no_plan.trials import Trials
from ppsr_core.plan.result import Remedy

_MOST_TRIED_ALONE = 6
_MOST_OFFERED = 2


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
    """Small sets of outages, each of which leaves a plan once it is put back."""
    outages = list(dict.fromkeys([*first, *outages_of(case)]))

    def cures(some: list[Outage]) -> bool:
        return not trials.over and bool(trials.ask(apply_edits(case, _returns(some))).plan)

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
