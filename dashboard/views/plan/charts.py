"""The Plan view's charts: the start-up Gantt, the curves over time, and the two bounds closing."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html

from dashboard.figures.curves import ac_figure, bounds_figure, curves_figure
from dashboard.figures.gantt import gantt_figure
from dashboard.figures.load import load_figure
from dashboard.figures.style import Figure, message_figure
from dashboard.server.ac_checks import ac_standing, ac_token
from dashboard.server.snapshot import Snapshot, Solved
from dashboard.server.workspace import Workspace
from dashboard.shell.header import Stopwatch
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, card, graph, icon, segments, select
from dashboard.views.plan import steps
from dashboard.views.plan.selection import SELECTION, Picked, focus_of, selects, shown_plan
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import megawatt_hours
from ppsr_core.plan.ac_check import AcCheck, why_no_check
from ppsr_core.plan.result import Status
from ppsr_reports.charts.ac import limit_charts, system_limit_charts
from ppsr_reports.charts.last_start import LOWER, moves
from ppsr_reports.charts.schedule import MOST_ISLANDS, charted_islands

_SCHEDULE = {"chart": "Islands", "units": "Units", "steps": "Steps"}
_QUANTITIES = {
    "supply": "Supply and draw",
    "island": "Spare by island",
    "unit": "Output by unit",
    "voltage": "Voltage",
    "mvar": "Mvar",
}
_TO_FULL_LOAD = {"supply": "Load served", "island": "Spare by system"}
_UNIT_KEYS = {"solid": "Cranking", "lighter": "Ramping", "pale": "Available", "c": "Load"}
_SUMMARY_KEYS = {"g": "Generator", "c": "Load", "count": "Starts", "pale-count": "Loads only"}
_NO_PLAN = message_figure("No plan yet.")


def layout() -> html.Div:
    back = html.Button([icon("left"), "All islands"], className="link", **selects())
    loads = dmc.Checkbox(id="all-loads", label="Each load", size="xs", checked=False)
    # The legend stands outside the chart, so that it stays in view while the rows scroll.
    foot = [
        html.Div(id="gantt-keys", className="grid-legend"),
        html.Span("Click an island", id="gantt-hint", className="hint"),
        html.Div(loads, id="gantt-loads", hidden=True),
    ]
    frame = html.Div(graph("gantt", "When each unit cranks, ramps and runs"), id="gantt-frame")
    gantt = [
        html.Div(frame, id="gantt-rows", tabIndex=0, **aria(label="Start-up schedule")),
        html.Div(foot, id="gantt-foot", className="row"),
        steps.layout(),
    ]
    tools = [
        html.Div(back, id="gantt-tools", hidden=True),
        segments("schedule-as", "Show the schedule as", _SCHEDULE, transitionDuration=0),
    ]
    quantity = select("curves-of", "What to chart", 156, value="supply", data=_options(False))
    ramp = dmc.Checkbox(id="full-ramp", label="Full ramp", size="xs", checked=False)
    cards = [
        card(html.Span(id="gantt-title"), *gantt, actions=tools, className="gantt"),
        card(
            quantity,
            graph("curves", "The curves over time"),
            html.Div(id="curves-keys", className="grid-legend"),
            actions=html.Div(ramp, id="curves-tools"),
            className="curves",
        ),
    ]
    return html.Div(cards, className="charts")


def _options(is_full_load: bool) -> list[dict[str, str]]:
    names = _QUANTITIES | (_TO_FULL_LOAD if is_full_load else {})
    return [{"value": value, "label": text} for value, text in names.items()]


def _curves(workspace: Workspace, picked: Picked, quantity: Any, full_ramp: bool) -> Figure:
    if (solved := (now := workspace.snapshot()).shown) is None:
        return _NO_PLAN
    island, unit = focus_of(picked, solved.case, solved.plan)
    if solved.plan.full_load and quantity == "supply":
        return load_figure(solved.schedule, solved.result.energy_bound, island)
    if quantity not in ("voltage", "mvar"):
        return curves_figure(solved.schedule, quantity, island, unit, full_ramp)
    if solved.plan.full_load and solved.case.voltage:
        charts = system_limit_charts(solved.schedule.periods, island)
        subject = f"Island {island}'s system" if island else "All systems"
        why = "nothing is live"
    elif solved.plan.full_load:
        return message_figure(why_no_check(solved.case) or "")
    elif now.out_of_date:
        return message_figure("There is no current plan to check.")
    else:
        check, why_not = ac_standing(workspace)
        if check is None:
            return message_figure(why_not or "The AC check follows the solve.")
        island = _island_in_view(picked, solved, check)
        charts, subject = limit_charts(check, island), f"Island {island}"
        why = "no power flow was found" if check.faults.get(island) else "it starts nothing"
    if not charts:
        return message_figure(f"{subject} has no AC state: {why}.")
    return ac_figure(charts, subject, of_voltage=quantity == "voltage")


def _curves_token(workspace: Workspace) -> object:
    """A plan to full load has its own states, so its curves do not wait for the AC check."""
    if (shown := workspace.snapshot().shown) and shown.plan.full_load:
        return [shown_plan(workspace), shown.result.unserved_mwh_bound]
    return ac_token(shown_plan)(workspace)


def _island_in_view(picked: Picked, solved: Solved, check: AcCheck | None) -> str:
    """For what shows one island at a time: the one picked, else one at fault, else the last."""
    if island := focus_of(picked, solved.case, solved.plan).island:
        return island
    if check and (fault := check.first_fault):
        return fault.island
    return max(solved.plan.islands, key=lambda each: each.restoration_time).black_start


def _keys(case: Case, is_summary: bool) -> list[html.Span]:
    keys = dict(_SUMMARY_KEYS if is_summary else _UNIT_KEYS)
    if case.full_load and is_summary:
        keys = {"solid": "Starts", "pale": "Critical loads only", "synchronising": "Synchronise"}
    if not is_summary and any(unit.earliest or unit.latest for unit in case.units_to_start):
        keys["window"] = "Window"
    if case.now:
        keys["line event"] = "Event"
    return [html.Span([html.I(className=f"key key-{key}"), text]) for key, text in keys.items()]


def _title(plan: Plan | None, island: str | None, shown_as: str) -> str:
    if shown_as == "steps":
        return f"Steps of island {island}" if island else "Steps in time order"
    if island:
        return f"Start-up of island {island}"
    if plan and len(plan.islands) > MOST_ISLANDS:
        return f"Start-up of the last {MOST_ISLANDS} of {len(plan.islands):,} islands"
    return "Start-up schedule"


def bounds_layout() -> html.Section:
    chart = graph("bounds", "The best plan and the proven lower bound, as the search went on")
    reasons = html.Ul(id="reasons", tabIndex=0, **aria(label="The reason for each proven bound"))
    return card(
        html.Span(_bounds_title(False), id="bounds-title"), chart, reasons, className="bounds"
    )


def _bounds_title(is_full_load: bool) -> str:
    return f"Closing in on the {'least unserved energy' if is_full_load else 'fastest plan'}"


def register(app: Dash) -> None:
    steps.register(app)
    for chart in ("gantt", "curves"):
        script = f"click => {{ ppsr.plan.clicked('{chart}', click); }}"
        app.clientside_callback(script, Input(chart, "clickData"))
    app.clientside_callback("figure => { ppsr.plan.ganttDrawn(figure); }", Input("gantt", "figure"))
    app.clientside_callback(
        "as => as !== 'steps'", Output("steps", "hidden"), Input("schedule-as", "value")
    )
    hidden = [f"gantt-{part}.hidden" for part in ("hint", "loads", "tools")]

    @draws(
        app,
        watch(app, "charts-changed", shown_plan, "plan"),
        ["gantt.figure", "gantt-frame.style", "gantt-title", "gantt-keys", *hidden],
        Input(SELECTION, "data"),
        Input("schedule-as", "value"),
        Input("all-loads", "checked"),
    )
    def draw_gantt(
        workspace: Workspace, picked: Picked, shown_as: str, all_loads: bool
    ) -> tuple[Any, ...]:
        if (solved := workspace.snapshot().shown) is None:
            return _NO_PLAN, {}, _title(None, None, shown_as), [], True, True, True
        island, unit = focus_of(picked, solved.case, solved.plan)
        every = charted_islands(solved.plan) if shown_as == "units" else []
        figure = gantt_figure(
            solved.case,
            solved.plan,
            opened=[island] if island else every,
            selected=unit,
            all_loads=all_loads,
            legend=False,
        )
        meta = figure["layout"]["meta"]
        is_summary = meta.get("is_summary", False)
        title, keys = _title(solved.plan, island, shown_as), _keys(solved.case, is_summary)
        height = {"minHeight": meta["height"]}
        return figure, height, title, keys, not is_summary, is_summary, not island

    @draws(
        app,
        watch(app, "curves-changed", _curves_token, "plan"),
        ["curves.figure", "curves-keys", "curves-tools.hidden"],
        Input(SELECTION, "data"),
        Input("curves-of", "value"),
        Input("full-ramp", "checked"),
    )
    def draw_curves(
        workspace: Workspace, picked: Picked, quantity: Any, full_ramp: bool
    ) -> tuple[Figure, list[html.Span], bool]:
        figure = _curves(workspace, picked, quantity, full_ramp)
        keys = [
            html.Span([html.I(className=f"key key-line {stroke}", style={"color": colour}), name])
            for name, colour, stroke in figure["layout"].get("meta", {}).get("keys", ())
        ]
        return figure, keys, quantity in ("voltage", "mvar") or _shows_full_load(workspace)

    @draws(app, watch(app, "depth-shown", _shows_full_load, "plan"), ["curves-of.data"])
    def name_curves(workspace: Workspace) -> list[dict[str, str]]:
        return _options(_shows_full_load(workspace))

    changed = watch(app, "bounds-changed", _bounds_token, "plan")

    @draws(app, changed, ["bounds.figure", "reasons", "bounds-title"])
    def draw_bounds(workspace: Workspace) -> tuple[dict[str, Any], list[html.Li], str]:
        now = workspace.snapshot()
        history, is_full_load = now.result.history if now.result else (), bool(now.case.full_load)
        reasons = [
            html.Li([html.Strong(_bound_words(level, is_full_load)), step.reason])
            for step, level in reversed(moves(history, LOWER))
        ]
        title = _bounds_title(is_full_load)
        if now.result and now.result.status is Status.INFEASIBLE:
            return message_figure("No plan exists, however long it may take."), [], title
        return bounds_figure(history, _seconds_shown(workspace, now)), reasons, title


def _shows_full_load(workspace: Workspace) -> bool:
    now = workspace.snapshot()
    return bool((now.shown or now).case.full_load)


def _bound_words(level: int, is_full_load: bool) -> str:
    return f"At least {megawatt_hours(level)}. " if is_full_load else f"Not before {clock(level)}. "


def _bounds_token(workspace: Workspace) -> list[int]:
    now = workspace.snapshot()
    history, status = (now.result.history, now.result.status) if now.result else ((), None)
    seconds = int(_seconds_shown(workspace, now))
    return [hash((history, status)), seconds, now.state.busy, bool(now.case.full_load)]


def _seconds_shown(workspace: Workspace, now: Snapshot) -> float:
    """The chart comes to rest when the bounds do, so that a long wait cannot squash its steps."""
    last_step = now.result.history[-1].seconds if now.result and now.result.history else 0.0
    return min(workspace.tab_part(Stopwatch).seconds(now), 2 * last_step + 1)
