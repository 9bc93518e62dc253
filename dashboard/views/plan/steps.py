"""The plan in time order: the playback clock, the switching order, and each AC state's download.

The clock runs in the browser: see assets/playback. assets/plan/steps.js draws the rows, which are
too many for Dash, and ties them to the clock.
"""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, dcc, html
from flask import Response, jsonify, request

from dashboard.server.ac_checks import ac_standing, ac_token
from dashboard.server.sessions import current_workspace
from dashboard.server.snapshot import asking_tab
from dashboard.server.workspace import Workspace
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria
from dashboard.views.plan.equipment import equipment_words
from dashboard.views.plan.facts import voltage_facts
from dashboard.views.plan.selection import SELECTION, Picked, focus_of, shown_plan
from ppsr_core.case.clock import clock_minutes, periods_down
from ppsr_core.case.model import Case
from ppsr_core.files.state_export import state_name, state_to_matpower
from ppsr_core.plan.new_steps import ChangedStep, Step
from ppsr_core.plan.orders import Order, orders_of
from ppsr_reports.palette import island_colours
from ppsr_reports.timeline import timeline

Changes = Mapping[tuple[Step, float | None], ChangedStep]


def _plan(workspace: Workspace) -> dict[str, Any]:
    snapshot = workspace.snapshot()
    # The timeline gains its voltages when the AC check arrives.
    version = 2 * snapshot.versions.plan + (ac_standing(workspace).check is not None)
    return {
        "case": snapshot.versions.case,
        "plan": version if snapshot.current else None,
        "solving": snapshot.state.busy,
        "event": snapshot.case.past
        and [periods_down(now := snapshot.case.now), clock_minutes(now)],
    }


def layout() -> html.Div:
    panel = html.Div(id="steps", tabIndex=0, hidden=True, **aria(label="Switching order"))
    return html.Div([panel, dcc.Store(id="steps-shown")], style={"display": "contents"})


def register(app: Dash) -> None:
    @app.server.get("/_timeline")
    def current_timeline() -> Response:
        workspace = current_workspace()
        snapshot, (check, _) = workspace.snapshot(), ac_standing(workspace)
        solved = snapshot.current
        schedule = solved.schedule if solved else None
        return jsonify(schedule and timeline(schedule, snapshot.study.positions, check))

    @app.server.get("/_voltage")
    def bus_voltage() -> Response:
        workspace, bus = current_workspace(), request.args.get("bus", "")
        solved, (check, _) = workspace.snapshot().current, ac_standing(workspace)
        if not (solved and check and bus in solved.case.bus_by_id):
            return jsonify([])
        return jsonify(voltage_facts(solved.schedule, check, bus))

    # assets/playback/playback.js hears this.
    watch(app, "playback-changed", _plan, view="plan")

    @app.server.get("/_state")
    def download_state() -> Response:
        check, _ = ac_standing(current_workspace())
        island, period = request.args.get("island"), request.args.get("period", type=int)
        readings = check.readings(island) if check and island in check.systems else ()
        if not check or not (reading := next((r for r in readings if r.period == period), None)):
            return Response("The plan has no such state any more.", 404, mimetype="text/plain")
        name = state_name(check.case, reading)
        saved_as = {"Content-Disposition": f"attachment; filename={name}.m"}
        return Response(state_to_matpower(check.case, reading), 200, saved_as, "text/plain")

    app.clientside_callback("steps => { ppsr.drawSteps(steps); }", Input("steps-shown", "data"))
    changed = watch(app, "steps-changed", ac_token(shown_plan), "plan", needs="steps")

    @draws(
        app, changed, ["steps-shown.data"], Input(SELECTION, "data"), Input("schedule-as", "value")
    )
    def draw(workspace: Workspace, picked: Picked, shown_as: str) -> dict[str, Any]:
        if shown_as != "steps" or (solved := workspace.snapshot().shown) is None:
            return {"rows": [], "note": "No plan yet." if shown_as == "steps" else ""}
        check, _why_not = ac_standing(workspace)
        root = focus_of(picked, solved.case, solved.plan).island
        islands = [i for i in (check or solved).plan.islands if root in (None, i.black_start)]
        if solved.plan.full_load:
            periods = solved.schedule.periods
            stated = periods.states if check else ()
            unlinked = {(at, period) for period in stated for at in periods.systems_in(period)}
        else:
            roots = [island.black_start for island in islands]
            unlinked = {(at, r.period) for at in roots if check for r in check.readings(at)}
        orders = orders_of(solved.schedule, *islands)
        event = solved.consequences
        changes = {(each.step, each.after): each for each in event.changes} if event else {}
        return {
            "rows": [_row(solved.case, order, unlinked, changes) for order in orders],
            "colours": island_colours(solved.case),
            "island": root,
        }


def _change(order: Order, changes: Changes) -> str:
    """How the row differs from the plan that was followed until the latest event."""
    steps = [Step("line", order.closing.line)] if order.closing else []
    steps += [Step("unit", order.step.unit.id)] if order.step else []
    steps += [Step("load", each.bus) for each in order.pickups]
    before = {found.before for step in steps if (found := changes.get((step, order.minute)))}
    if len(before) != 1:
        return "changed" * bool(before)
    return "new" if (minute := before.pop()) is None else f"was {clock_minutes(minute)}"


def _row(
    case: Case, order: Order, unlinked: set[tuple[str, int]], changes: Changes
) -> dict[str, Any]:
    """The first row of each system and period in `unlinked` takes the link to its state."""
    line = case.line_by_id[order.closing.line] if order.closing else None
    query = {"island": order.system, "period": order.period, "tab": asking_tab.get()}
    has_link = (order.system, order.period) in unlinked
    unlinked.discard((order.system, order.period))
    is_long = order.pickups or order.settings or order.shed
    row = {
        "period": order.period,
        "time": clock_minutes(order.minute),
        "isPast": order.is_done,
        "isEvent": order.is_event,
        "change": changes and _change(order, changes),
        "island": order.island,
        "line": line and [line.short_label, {"line": line.id}, equipment_words(line)],
        "action": order.action if is_long else order.short_action,
        "unit": order.step and {"bus": order.step.unit.bus, "unit": order.step.unit.id},
        # To full load, each unit has set points of its own.
        "hold": order.hold_pu and not case.full_load and f"{order.hold_pu:.3f}",
        "spare": f"{order.spare_mw:,.1f}",
        "state": has_link and f"_state?{urlencode(query)}",
    }
    return {name: value for name, value in row.items() if value or name == "period"}
