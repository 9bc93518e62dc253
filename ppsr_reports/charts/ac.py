"""The voltage range and Mvar of an island or a system over time, against their limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import clock
from ppsr_core.case.model import VoltageLimits
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.periods import Periods
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series

_LOW, _HIGH = palette.VOLTAGES[1], palette.VOLTAGES[-2]


class _Meters(NamedTuple):
    """In one period. `buses` are the labels of those of the lowest and the highest voltage."""

    period: int
    holds: bool
    pu: Sequence[float]
    mvar: float
    mvar_limits: Sequence[float]
    buses: Sequence[str]


def limit_charts(check: AcCheck, island: str) -> dict[str, list[Series]]:
    """By unit: the two limits, the curves, and marks on any states that break a limit.

    An island with no AC state has none.
    """
    meters = []
    for r in check.readings(island):
        labels = [check.case.bus_label(bus) for bus in r.extreme_buses]
        meters.append(_Meters(r.period, r.holds, r.voltage_range, r.mvar, r.mvar_limits, labels))
    return _charts(meters, check.limits, palette.island_colours(check.case)[island])


def system_limit_charts(periods: Periods, island: str | None = None) -> dict[str, list[Series]]:
    """The same to full load: for all live buses, or for whatever system the island is part of."""
    case, systems, buses = periods.case, periods.systems, list(periods.buses)
    assert case.voltage is not None
    inside = systems >= 0
    if island and island not in periods.buses:
        return {}
    if island:
        inside &= systems == systems[:, [periods.buses[island]]]
    running = inside[:, periods.unit_places] & periods.is_running
    mvar, reach = (periods.output_mvar * running).sum(axis=1), running @ periods.mvar_ranges.T
    inside &= np.array([not case.is_star_point(bus) for bus in buses])
    pu, meters = np.where(inside, np.abs(periods.volts), np.nan), []
    for row in np.flatnonzero(inside.any(axis=1)).tolist():
        ends = [np.nanargmin(pu[row]).item(), np.nanargmax(pu[row]).item()]
        figures = pu[row, ends].tolist(), mvar.item(row), reach[row].tolist()
        labels = [case.bus_label(buses[at]) for at in ends]
        meters.append(_Meters(row + 1, True, *figures, labels))
    colour = palette.island_colours(case)[island] if island else palette.ACCENT
    return _charts(meters, case.voltage, colour)


def _charts(meters: list[_Meters], limits: VoltageLimits, colour: str) -> dict[str, list[Series]]:
    if not meters:
        return {}
    band = [limits.lowest_pu] * len(meters), [limits.highest_pu] * len(meters)
    middle = (limits.lowest_pu + limits.highest_pu) / 2
    farthest = [max(each.pu, key=lambda pu: abs(pu - middle)) for each in meters]
    given = [each.mvar for each in meters]
    reach = zip(*(each.mvar_limits for each in meters), strict=True)
    return {
        "pu": [
            *(_limit(meters, each, "pu") for each in band),
            *(_extreme(meters, is_highest) for is_highest in (True, False)),
            *_breaches(meters, farthest),
        ],
        "Mvar": [
            *(_limit(meters, each, "Mvar") for each in reach),
            _line(meters, "The units give", given, "Mvar", colour),
            *_breaches(meters, given),
        ],
    }


def _line(
    meters: Sequence[_Meters], name: str, values: Sequence[float], unit: str, colour: str
) -> Series:
    periods, digits = [each.period for each in meters], 3 if unit == "pu" else 1
    points = zip(periods, values, strict=True)
    notes = [(name, f"{value:,.{digits}f} {unit} at {clock(at)}") for at, value in points]
    return Series(name, periods, values, colour, marker="circle", size=3, notes=notes)


def _limit(meters: Sequence[_Meters], values: Sequence[float], unit: str) -> Series:
    line = _line(meters, "Limit", values, unit, palette.BAD)
    return line._replace(stroke="dash", width=1.3, marker=None)


def _extreme(meters: Sequence[_Meters], is_highest: bool) -> Series:
    """Each point names its bus, and the line that of its farthest. The colours are playback's."""
    word, colour = ("Highest", _HIGH) if is_highest else ("Lowest", _LOW)
    pu, buses = zip(
        *((each.pu[is_highest], each.buses[is_highest]) for each in meters), strict=True
    )
    line, far = _line(meters, word, pu, "pu", colour), pu.index((max if is_highest else min)(pu))
    return line._replace(
        name=f"{word} ({pu[far]:.3f} at {buses[far]})",
        stroke="solid" if is_highest else "dot",
        marker=None if meters[1:] else "circle",
        notes=[(f"{word}: {bus}", at) for bus, (_, at) in zip(buses, line.notes, strict=True)],
    )


def _breaches(meters: Sequence[_Meters], values: Sequence[float]) -> list[Series]:
    failing = [place for place, each in enumerate(meters) if not each.holds]
    x, y = [meters[place].period for place in failing], [values[place] for place in failing]
    notes = [("No state within the limits", f"The nearest found, at {clock(t)}") for t in x]
    return [Series("Breaks a limit", x, y, palette.BAD, None, marker="x", notes=notes)] if x else []
