"""The rules of a plan. Every plan passes here before anyone sees it."""

from collections import Counter
from collections.abc import Iterator

from ppsr_core.case.clock import clock
from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import TOLERANCE_MW, Case
from ppsr_core.case.wording import listed, megawatts
from ppsr_core.plan.model import Island, Plan, switching_faults
from ppsr_core.plan.power import imbalance_mw, spare_mw
from ppsr_core.plan.voltage import voltage_faults


def verify(case: Case, plan: Plan) -> list[str]:
    """Each rule that the plan breaks, in words. An empty list means that the plan works."""
    # The island rules look up the plan's ids, so they wait until those are known to be right.
    if faults := list(_coverage_faults(case, plan)):
        return faults
    rules = [_connection_faults, _window_faults, power_faults, _balance_faults]
    if case.has_switching:
        # The voltage rule begins with the switching rule.
        rules.append(voltage_faults if case.voltage else switching_faults)
    return [
        f"Island {island.black_start}: {fault}."
        for island in plan.islands
        for rule in rules
        for fault in rule(case, island)
    ]


def _coverage_faults(case: Case, plan: Plan) -> Iterator[str]:
    roots = Counter(island.black_start for island in plan.islands)
    if wrong := _differing(roots, Counter(case.black_starts.keys())):
        yield f"Each black-start bus founds one island. Check {listed(wrong)}."
    buses = Counter(bus for island in plan.islands for bus in island.buses)
    if wrong := _differing(buses, Counter(case.neighbours.keys() - set(case.dark_buses))):
        yield f"Each bus that can be reached joins one island. Check {listed(wrong)}."
    starts = Counter((unit, i.black_start) for i in plan.islands for unit in i.starts)
    due = Counter((unit.id, plan.island_of.get(unit.bus)) for unit in case.units_to_start)
    if wrong := sorted({unit for unit, _ in starts.keys() ^ due.keys()}):
        yield f"Each unit starts once, in the island of its bus. Check {listed(wrong)}."
    live_pins = ((bus, root) for bus, root in case.pins.items() if bus in case.neighbours)
    if wrong := [bus for bus, root in live_pins if plan.island_of.get(bus) != root]:
        yield f"A pinned bus joins the island it is pinned to. Check {listed(wrong)}."


def _differing(found: Counter[str], due: Counter[str]) -> list[str]:
    return sorted({name for name, _ in found.items() ^ due.items()})


def _connection_faults(case: Case, island: Island) -> Iterator[str]:
    members = set(island.buses)
    if members & case.black_starts.keys() != {island.black_start}:
        yield "it must hold its own black-start bus and no other"
    reached = breadth_first(case.neighbours, [island.black_start], members)
    if cut_off := [bus for bus in island.buses if bus not in reached]:
        yield f"no path inside the island leads to bus {listed(cut_off)}"


def _window_faults(case: Case, island: Island) -> Iterator[str]:
    for name, start in island.starts.items():
        unit = case.unit_by_id[name]
        too_late = unit.latest is not None and start > unit.latest
        if start != int(start) or start < (unit.earliest or 1) or too_late:
            yield f"the {unit.label} starts in period {start}, outside its window"


def power_faults(case: Case, island: Island) -> Iterator[str]:
    # No curve falls after its start, so the periods up to the last start settle it.
    spare = spare_mw(case.with_reserve, island, int(island.restoration_time))
    if spare.size and not spare.min() >= -TOLERANCE_MW:
        reserve = ", with the reserve" if case.reserve_percent else ""
        yield f"{megawatts(-spare.min())} short at {clock(int(spare.argmin()) + 1)}{reserve}"


def _balance_faults(case: Case, island: Island) -> Iterator[str]:
    limit = case.balance_limit_of(island.black_start)
    if limit is not None and abs(imbalance := imbalance_mw(case, island)) > limit + TOLERANCE_MW:
        yield f"its imbalance of {megawatts(imbalance)} is past the limit of {megawatts(limit)}"
