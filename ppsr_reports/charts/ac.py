"""An island's voltage range and Mvar over time, against their limits."""

from collections.abc import Mapping, Sequence

from ppsr_core.case.clock import clock
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.voltage import Reading
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series


def limit_charts(check: AcCheck, island: str) -> dict[str, list[Series]]:
    """By unit: the two limits, the curves, and marks on any states that break a limit.

    An island with no AC state has none.
    """
    if not (readings := check.readings(island)):
        return {}
    limits, colour = check.limits, palette.island_colours(check.case)[island]
    lowest, highest = zip(*(reading.voltage_range for reading in readings), strict=True)
    band = [limits.lowest_pu] * len(readings), [limits.highest_pu] * len(readings)
    middle = (limits.lowest_pu + limits.highest_pu) / 2
    farthest = [max(r.voltage_range, key=lambda pu: abs(pu - middle)) for r in readings]
    curves = {"Highest bus": highest, "Lowest bus": lowest}
    given = [reading.mvar for reading in readings]
    reach = list(zip(*(reading.mvar_limits for reading in readings), strict=True))
    return {
        "pu": _chart(readings, "pu", 3, colour, curves, band, farthest),
        "Mvar": _chart(readings, "Mvar", 1, colour, {"The units give": given}, reach, given),
    }


def _chart(
    readings: Sequence[Reading], unit: str, digits: int, colour: str,
    curves: Mapping[str, Sequence[float]], limits: Sequence[Sequence[float]],
    marked: Sequence[float],
) -> list[Series]:  # fmt: skip
    periods = [reading.period for reading in readings]

    def series(name: str, values: Sequence[float], colour: str) -> Series:
        points = zip(periods, values, strict=True)
        notes = [(name, f"{value:,.{digits}f} {unit} at {clock(t)}") for t, value in points]
        return Series(name, periods, values, colour, marker="circle", size=3, notes=notes)

    failing = [place for place, reading in enumerate(readings) if not reading.holds]
    x, y = [periods[place] for place in failing], [marked[place] for place in failing]
    notes = [("No state within the limits", f"The nearest found, at {clock(t)}") for t in x]
    breaches = Series("Breaks a limit", x, y, palette.BAD, None, marker="x", notes=notes)
    dashed = (series("Limit", each, palette.BAD) for each in limits)
    return [
        *(each._replace(stroke="dash", width=1.3, marker=None) for each in dashed),
        *(series(name, values, colour) for name, values in curves.items()),
        *([breaches] if failing else []),
    ]
