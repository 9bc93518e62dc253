"""An island's voltage range and Mvar over time, against their limits."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ppsr_core.case.clock import clock
from ppsr_core.case.model import VoltageLimits
from ppsr_core.plan.voltage import Reading
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Series


class LimitChart(NamedTuple):
    """`limits` are drawn beneath `curves`. `breaches` marks the states that break any limit."""

    unit: str
    curves: list[Series]
    limits: list[Series]
    breaches: Series

    @property
    def series(self) -> list[Series]:
        return [*self.limits, *self.curves, *([self.breaches] if self.breaches.x else [])]


def voltage_chart(readings: Sequence[Reading], limits: VoltageLimits, colour: str) -> LimitChart:
    lowest, highest = zip(*(reading.voltage_range for reading in readings), strict=True)
    band = [limits.lowest_pu] * len(readings), [limits.highest_pu] * len(readings)
    middle = (limits.lowest_pu + limits.highest_pu) / 2
    farthest = [max(r.voltage_range, key=lambda pu: abs(pu - middle)) for r in readings]
    curves = {"Highest bus": highest, "Lowest bus": lowest}
    return _chart(readings, "pu", 3, colour, curves, band, farthest)


def mvar_chart(readings: Sequence[Reading], colour: str) -> LimitChart:
    given = [reading.mvar for reading in readings]
    least, most = zip(*(reading.mvar_limits for reading in readings), strict=True)
    return _chart(readings, "Mvar", 1, colour, {"The units give": given}, (least, most), given)


def _chart(
    readings: Sequence[Reading], unit: str, digits: int, colour: str,
    curves: Mapping[str, Sequence[float]], limits: Sequence[Sequence[float]],
    marked: Sequence[float],
) -> LimitChart:  # fmt: skip
    periods = [reading.period for reading in readings]

    def series(name: str, values: Sequence[float], colour: str) -> Series:
        points = zip(periods, values, strict=True)
        notes = [(name, f"{value:,.{digits}f} {unit} at {clock(t)}") for t, value in points]
        return Series(name, periods, values, colour, marker="circle", size=3, notes=notes)

    failing = [place for place, reading in enumerate(readings) if not reading.holds]
    x, y = [periods[place] for place in failing], [marked[place] for place in failing]
    notes = [("No state within the limits", f"The nearest found, at {clock(t)}") for t in x]
    return LimitChart(
        unit,
        [series(name, values, colour) for name, values in curves.items()],
        [
            series("Limit", each, palette.BAD)._replace(stroke="dash", width=1.3, marker=None)
            for each in limits
        ],
        Series("Breaks a limit", x, y, palette.BAD, None, marker="x", notes=notes),
    )
