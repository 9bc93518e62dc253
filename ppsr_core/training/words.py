"""Phrases that refusals, hints and the debrief share."""

from collections.abc import Collection, Iterable

from ppsr_core.case.model import Unit
from ppsr_core.case.wording import listed, megawatts


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def unit_name(unit: Unit) -> str:
    """'bus 10' for a unit named after its bus, as operators say it."""
    return f"bus {unit.bus}" if unit.id == unit.bus else f"unit {unit.id} at bus {unit.bus}"


def unit_list(units: Iterable[Unit]) -> str:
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
