"""Share a page's width among a table's columns, much as a browser does."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from ppsr_reports.content.blocks import Holds, ReportTable

Ruler = Callable[[str], float]
SWATCH = "■"


def gutters(table: ReportTable, gap: float) -> list[float]:
    """Room before each column: text that follows figures would otherwise run into them."""
    pairs = pairwise(table.columns)
    return [0.0, *(gap * (left.is_numeric and not right.is_numeric) for left, right in pairs)]


def column_widths(
    table: ReportTable,
    rows: Sequence[Sequence[str]],
    total: float,
    paddings: Sequence[float],
    ruler: Ruler,
) -> list[float]:
    """Figures and short texts stay on one line; longer texts share what is left, and wrap."""
    least, most, unwrapped = [], [], []
    for place, (column, padding) in enumerate(zip(table.columns, paddings, strict=True)):
        widest = max(map(ruler, {row[place] for row in rows}), default=0.0)
        if column.holds is Holds.ISLAND:
            widest += ruler(f"{SWATCH}  ")
        if column.holds is Holds.BLANK:
            widest = ruler("00:00 initials")
        # Headings are bold, so a little wider than the ruler says.
        heading = max(map(ruler, column.title.split())) * 1.16
        unbroken = widest if column.is_numeric else min(widest, total * 0.15)
        least.append(max(heading, unbroken) + padding)
        most.append(max(heading, widest) + padding)
        unwrapped.append(max(ruler(column.title) * 1.16, widest) + padding)
    if sum(unwrapped) <= total:
        return [width + (total - sum(unwrapped)) / len(most) for width in unwrapped]
    if sum(most) <= total:
        return widened(most, unwrapped, [1.0] * len(most), total)
    if sum(least) >= total:
        return [width * total / sum(least) for width in least]
    lengths = [1.0 + sum(len(row[place]) for row in rows) for place in range(len(most))]
    return widened(least, most, lengths, total)


def widened(
    least: Sequence[float], most: Sequence[float], weights: Sequence[float], total: float
) -> list[float]:
    """Widen the columns by their weights. Those that need little more get all they need."""
    widths, spare, weight = list(least), total - sum(least), sum(weights)
    for place in sorted(range(len(widths)), key=lambda n: (most[n] - least[n]) / weights[n]):
        extra = min(most[place] - least[place], spare * weights[place] / weight)
        widths[place] += extra
        spare, weight = spare - extra, weight - weights[place]
    return widths
