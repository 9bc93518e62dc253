"""Islands that their pins leave without the power to start their own units."""

from ppsr_core.case.graph import breadth_first
from ppsr_core.case.model import Case, Kind
from ppsr_core.plan.reach import Shortage, lasting_shortage


def starved_island(case: Case) -> tuple[str, Shortage] | None:
    """An island that falls short even with every generator that it can reach. It has no plan."""
    fixed = {bus: island for bus, island in case.pins.items() if bus in case.neighbours}
    fixed |= {island: island for island in case.black_starts}
    free = case.neighbours.keys() - fixed.keys()
    for island in case.black_starts:
        own = {bus for bus, home in fixed.items() if home == island}
        reach = breadth_first(case.neighbours, [island], free | own)
        units = [
            unit
            for unit in case.active_units
            if unit.bus in (reach if unit.kind is Kind.GENERATOR else own)
        ]
        while shortage := lasting_shortage(units):
            if bound := tuple(unit for unit in shortage.units if unit.bus in own):
                return island, shortage._replace(units=bound)
            # Another island may start these.
            out_of_reach = {unit.id for unit in shortage.units}
            units = [unit for unit in units if unit.id not in out_of_reach]
    return None
