"""Phrases that refusals, hints and the debrief share."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import listed, megawatts


def unit_name(unit: Unit) -> str:
    """'bus 10' for a unit named after its bus, as operators say it."""
    return f"bus {unit.bus}" if unit.id == unit.bus else f"unit {unit.id} at bus {unit.bus}"


def unit_list(units: Iterable[Unit]) -> str:
    """'the generators at buses 3 and 6, and the critical load at bus 4'."""
    kinds: dict[Kind, list[Unit]] = defaultdict(list)
    for unit in units:
        kinds[unit.kind].append(unit)
    return ", and ".join(map(_of_one_kind, kinds.values()))


def _of_one_kind(units: list[Unit]) -> str:
    if len(units) > 1 and all(unit.id == unit.bus for unit in units):
        return f"the {units[0].kind.noun}s at {bus_list([unit.bus for unit in units])}"
    return listed((f"the {unit.label}" for unit in units), most=4)


def bus_list(buses: Collection[str]) -> str:
    return f"{'bus' if len(buses) == 1 else 'buses'} {listed(buses, most=8)}"


def need_and_spare(need_mw: float, spare_mw: float) -> tuple[str, str]:
    """Two figures, with as many decimals as it takes to tell them apart."""
    spare_mw = max(spare_mw, 0.0)
    texts = megawatts(need_mw), megawatts(spare_mw)
    for decimals in range(2, 8):
        if texts[0] != texts[1]:
            break
        texts = f"{need_mw:,.{decimals}f} MW", f"{spare_mw:,.{decimals}f} MW"
    return texts
