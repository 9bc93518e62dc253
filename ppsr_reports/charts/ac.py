"""The voltage range and Mvar of an island or a system over time, against their limits."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import clock
from ppsr_core.case.model import VoltageLimits
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.periods import Periods
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series


class _Meters(NamedTuple):
    """In one period. `buses` are those of the lowest and the highest voltage, if they are known."""

    period: int
    holds: bool
    pu: Sequence[float]
    mvar: float
    mvar_limits: Sequence[float]
    buses: Sequence[str] = ("", "")


def limit_charts(check: AcCheck, island: str) -> dict[str, list[Series]]:
    """By unit: the two limits, the curves, and marks on any states that break a limit.

    An island with no AC state has none.
    """
    meters = [
        _Meters(each.period, each.holds, each.voltage_range, each.mvar, each.mvar_limits)
        for each in check.readings(island)
    ]
    return _charts(meters, check.limits, palette.island_colours(check.case)[island])


def system_limit_charts(periods: Periods, island: str | None = None) -> dict[str, list[Series]]:
    """The same to full load: for all live buses, or for whatever system the island is part of."""
    case, systems, buses = periods.case, periods.systems, list(periods.buses)
    assert case.voltage is not None
    inside = systems >= 0
    if island:
        inside &= systems == systems[:, [periods.buses[island]]]
    running = inside[:, periods.unit_places] & periods.is_running
    mvar, reach = (periods.output_mvar * running).sum(axis=1), running @ periods.mvar_ranges.T
    inside &= np.array([not case.is_star_point(bus) for bus in buses])
    pu, meters = np.where(inside, np.abs(periods.volts), np.nan), []
    for row in np.flatnonzero(inside.any(axis=1)).tolist():
        ends = [np.nanargmin(pu[row]).item(), np.nanargmax(pu[row]).item()]
        figures = pu[row, ends].tolist(), mvar.item(row), reach[row].tolist()
        meters.append(_Meters(row + 1, True, *figures, [buses[at] for at in ends]))
    colour = palette.island_colours(case)[island] if island else palette.ACCENT
    return _charts(meters, case.voltage, colour)


def _charts(meters: list[_Meters], limits: VoltageLimits, colour: str) -> dict[str, list[Series]]:
    if not meters:
        return {}
    lowest, highest = zip(*(each.pu for each in meters), strict=True)
    band = [limits.lowest_pu] * len(meters), [limits.highest_pu] * len(meters)
    middle = (limits.lowest_pu + limits.highest_pu) / 2
    farthest = [max(each.pu, key=lambda pu: abs(pu - middle)) for each in meters]
    curves = {"Highest bus": highest, "Lowest bus": lowest}
    given = [each.mvar for each in meters]
    reach = list(zip(*(each.mvar_limits for each in meters), strict=True))
    return {
        "pu": _chart(meters, "pu", 3, colour, curves, band, farthest),
        "Mvar": _chart(meters, "Mvar", 1, colour, {"The units give": given}, reach, given),
    }


def _chart(
    meters: Sequence[_Meters], unit: str, digits: int, colour: str,
    curves: Mapping[str, Sequence[float]], limits: Sequence[Sequence[float]],
    marked: Sequence[float],
) -> list[Series]:  # fmt: skip
    periods = [each.period for each in meters]
    low, high = zip(*(each.buses for each in meters), strict=True)

    def series(name: str, values: Sequence[float], colour: str) -> Series:
        buses = {"Lowest bus": low, "Highest bus": high}.get(name, [""] * len(meters))
        notes = [
            (f"{name}: {bus}" if bus else name, f"{value:,.{digits}f} {unit} at {clock(t)}")
            for t, value, bus in zip(periods, values, buses, strict=True)
        ]
        line = Series(name, periods, values, colour, marker="circle", size=3, notes=notes)
        return line._replace(stroke="dot") if name == "Lowest bus" else line

    failing = [place for place, each in enumerate(meters) if not each.holds]
    x, y = [periods[place] for place in failing], [marked[place] for place in failing]
    notes = [("No state within the limits", f"The nearest found, at {clock(t)}") for t in x]
    breaches = Series("Breaks a limit", x, y, palette.BAD, None, marker="x", notes=notes)
    dashed = (series("Limit", each, palette.BAD) for each in limits)
    return [
        *(each._replace(stroke="dash", width=1.3, marker=None) for each in dashed),
        *(series(name, values, colour) for name, values in curves.items()),
        *([breaches] if failing else []),
    ]
