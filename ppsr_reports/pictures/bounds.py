"""How the best plan and the proof closed in on each other."""

from matplotlib.figure import Figure

from ppsr_core.plan.result import Result
from ppsr_reports import theme
from ppsr_reports.pictures.canvas import legend_below, restoration_time_axis


def draw_bounds(result: Result, figure: Figure) -> None:
    axes, steps = figure.subplots(), result.history
    end = max(result.seconds, steps[-1].seconds, 0.01)
    series = (
        ("Best plan found", [step.upper_bound for step in steps], "-", theme.ACCENT),
        ("No plan is faster", [step.lower_bound for step in steps], "--", theme.BOUND),
    )
    for name, bounds, style, colour in series:
        # A bound of one period holds for every case, and would only flatten the chart.
        least = 1 if max(filter(None, bounds), default=0) <= 1 else 2
        known = [(s.seconds, b) for s, b in zip(steps, bounds, strict=True) if b and b >= least]
        if known:
            seconds, periods = zip(*known, (end, known[-1][1]), strict=True)
            axes.step(
                seconds, periods, where="post", linestyle=style, color=colour, linewidth=1.6,
                marker="o", markersize=4, markevery=[0, -1], label=name,
            )  # fmt: skip
    axes.set_xlim(0, end * 1.03)
    axes.set_xlabel("Seconds of computing")
    restoration_time_axis(axes)
    legend_below(figure, axes.get_lines())
