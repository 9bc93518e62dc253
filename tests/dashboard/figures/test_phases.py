"""The page, the report and playback give every unit the same phases."""

from collections import defaultdict

from matplotlib.figure import Figure

from dashboard.figures.gantt import gantt_figure
from ppsr_core.case.model import Kind
from ppsr_core.files.builtin import builtin_case
from ppsr_core.plan.schedule import Schedule
from ppsr_core.solving import solve
from ppsr_reports.charts.schedule import chart_end
from ppsr_reports.pictures.schedule import draw_schedule
from ppsr_reports.timeline import timeline
from tests.support import brute_force
from tests.support.tiny import paper_example, tiny_case

PHASES = ("Cranking", "Ramping", "Full output")


def on_the_page(case, plan):
    spans = defaultdict(list)
    for trace in gantt_figure(case, plan, opened=case.black_starts)["data"]:
        if trace.get("name") in PHASES and "base" in trace:
            bars = zip(trace["base"], trace["x"], trace["customdata"], strict=True)
            for left, length, (_, unit, _) in bars:
                spans[unit].append((trace["name"], left, left + length))
    return spans


def in_the_report(schedule):
    """Read off the drawing: a bar's row tells its unit, and its tint its phase."""
    draw_schedule(schedule, figure := Figure())
    bars, rows = figure.axes[0].collections[0], defaultdict(list)
    phase_of = {key.get_facecolor()[3]: key.get_label() for key in figure.legends[0].get_patches()}
    for path, colour in zip(bars.get_paths(), bars.get_facecolors(), strict=True):
        box = path.get_extents()
        rows[box.y0].append((phase_of[colour[3]], box.x0, box.x1))
    units = [step.unit.id for step in schedule.steps if step.unit.kind is not Kind.CRITICAL_LOAD]
    return dict(zip(units, (rows[y] for y in sorted(rows)), strict=True))


def in_playback(schedule):
    units = timeline(schedule, {bus.id: (0, 0) for bus in schedule.case.buses})["units"]
    rows = zip(*(units[column] for column in ("id", "kind", "start", "ramp", "full")), strict=True)
    return {
        unit: list(zip(PHASES, edges, [*edges[1:], 10**6], strict=True))
        for unit, kind, *edges in rows
        if kind != Kind.CRITICAL_LOAD.value
    }


def until(end, spans):
    return {
        unit: [
            (phase, left, min(right, end)) for phase, left, right in bars if left < min(right, end)
        ]
        for unit, bars in spans.items()
    }


def test_every_unit_has_the_same_phases_everywhere():
    tiny = [case for case in map(tiny_case, range(12)) if brute_force.optimum(case) is not None]
    for case in (paper_example(), builtin_case("ieee30"), *tiny):
        schedule = Schedule(case, plan := solve(case).plan)
        played = in_playback(schedule)
        assert on_the_page(case, plan) == until(chart_end(schedule), played)
        assert in_the_report(schedule) == until(chart_end(schedule, printed=True), played)


def test_a_black_start_unit_starts_in_the_first_period():
    case = paper_example()
    assert on_the_page(case, solve(case).plan)["1"][0][1] == 1
