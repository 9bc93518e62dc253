"""Two plans' capacity curves, overlaid."""

from collections.abc import Iterator

from dashboard.figures.curves import mw_figure
from dashboard.figures.style import Figure, clock_axis, guide_line, message_figure
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import Comparison
from ppsr_reports import palette
from ppsr_reports.charts.schedule import chart_end, total_curve
from ppsr_reports.text import shortened

# Side A is dashed as well, so that the two differ without colour. compare.css has the same colours.
_LINES = {"A": (palette.MUTED, "dash"), "B": (palette.ACCENT, "solid")}


def overlaid_curves(comparison: Comparison, island: str | None = None) -> Figure:
    """Spare MW over time, of one island or of all together, and where each plan finishes."""
    sides = dict(zip(_LINES, (comparison.before, comparison.after), strict=True))
    if comparison.before.name == comparison.after.name:
        del sides["B"]
    schedules = {
        letter: Schedule(side.case, side.plan)
        for letter, side in sides.items()
        if side.plan and island in (None, *side.case.black_starts)
    }
    if not schedules:
        return message_figure("There is no plan to draw.")
    end, curves, finishes = max(map(chart_end, schedules.values())), [], {}
    for letter, schedule in schedules.items():
        name, (colour, stroke) = f"{letter}: {shortened(sides[letter].name, 28)}", _LINES[letter]
        curves.append(total_curve(schedule, end, name, colour, island, stroke=stroke))
        islands = (each for each in schedule.plan.islands if island in (None, each.black_start))
        finishes[letter] = max(each.restoration_time for each in islands)
    return mw_figure(
        curves,
        "Spare MW",
        xaxis=clock_axis(end, most_ticks=4),
        showlegend=True,
        margin={"l": 8, "r": 32, "t": 8, "b": 8},
        shapes=list(_finish_lines(finishes, end)),
    )


def _finish_lines(finishes: dict[str, int], end: int) -> Iterator[Figure]:
    """The line whose label passes over the other line is the taller one."""
    leftward = max(finishes.values()) > end / 2
    ordered = sorted(finishes, key=finishes.__getitem__, reverse=leftward)
    for letter, top in zip(ordered, (1, 0.85), strict=False):
        finish, colour = finishes[letter], _LINES[letter][0]
        label = {
            "text": f" {letter} all started ",
            "textposition": "end",
            "textangle": 0,
            "xanchor": "right" if leftward and finish > end / 4 else "left",
            "yanchor": "top",
            "font": {"color": colour, "size": 11},
        }
        yield guide_line(finish, colour=colour) | {"y1": top, "label": label}
