"""The switching order of one island or of all, and the download of each AC state.

assets/plan/steps.js ties the rows to the playback clock.
"""

from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, html
from flask import Response, request

from dashboard.server.ac_checks import ac_standing, ac_token
from dashboard.server.sessions import current_workspace
from dashboard.server.tabs import asking_tab
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, data, icon, swatch
from dashboard.views.plan.selection import SELECTION, Picked, focus_of, link
from dashboard.views.plan.shown import shown_plan
from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.model import Case
from ppsr_core.files.state_export import state_name, state_to_matpower
from ppsr_core.plan.orders import Order, orders_of
from ppsr_reports.palette import island_colours

_MOST_ROWS = 300
_COLUMNS = {
    "Time": "A line is live by this time. Click it to set the playback clock.",
    "Island": "",
    "Close": "",
    "Then": "",
    "pu": "The voltage to hold at the black-start bus",
    "Spare": "The MW that are spare once all the starts of that period are made",
    "AC": "The AC state of that period, as a MATPOWER case",
}


def layout() -> html.Div:
    return html.Div(id="steps", tabIndex=0, hidden=True, **aria(label="Switching order"))


def register(app: Dash) -> None:
    @app.server.get("/_state")
    def download_state() -> Response:
        check, _ = ac_standing(current_workspace())
        island, period = request.args.get("island"), request.args.get("period", type=int)
        readings = check.readings(island) if check and island in check.case.black_starts else ()
        if not check or not (reading := next((r for r in readings if r.period == period), None)):
            return Response("The plan has no such state any more.", 404, mimetype="text/plain")
        saved_as = {"Content-Disposition": f"attachment; filename={state_name(reading)}.m"}
        return Response(state_to_matpower(check.case, reading), 200, saved_as, "text/plain")

    @app.callback(
        Output("steps", "children"),
        Input(SELECTION, "data"),
        Input("schedule-as", "value"),
        watch(app, "steps-changed", ac_token(shown_plan), "plan", needs="steps"),
    )
    def draw(picked: Picked, shown_as: str, _: str) -> Any:
        workspace = current_workspace()
        if shown_as != "steps" or (solved := workspace.snapshot().shown) is None:
            return html.P("No plan yet.", className="hint")
        check, _why_not = ac_standing(workspace)
        root = focus_of(picked, solved.case, solved.plan).island
        islands = [i for i in (check or solved).plan.islands if root in (None, i.black_start)]
        schedule, colours = solved.schedule, island_colours(solved.case)
        orders = [order for island in islands for order in orders_of(schedule, island)]
        orders.sort(key=lambda order: order.minute)
        roots = [island.black_start for island in islands]
        unlinked = {(at, r.period) for at in roots for r in check.readings(at)} if check else set()
        rows = [_row(solved.case, each, colours, unlinked) for each in orders[:_MOST_ROWS]]
        head = [html.Th(name, title=about, scope="col") for name, about in _COLUMNS.items()]
        table = html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="table")
        where = "Export has" if root else "Click an island for its own. Export has"
        rest = f"{where} the other {len(orders) - len(rows):,} steps."
        return [table, html.P(rest, className="hint")] if len(orders) > len(rows) else table


def _row(
    case: Case, order: Order, colours: dict[str, str], unlinked: set[tuple[str, int]]
) -> html.Tr:
    """The first row of each island and period in `unlinked` takes the link to its state."""
    line = case.line_by_id[order.closing.line] if order.closing else None
    state, action = (order.island, order.period), order.short_action
    cells: list[Any] = [
        html.Button(clock_minutes(order.minute), className="link step-time"),
        link([swatch(colours[order.island]), order.island], island=order.island),
        line and link(line.short_label, line=line.id),
        link(action, bus=order.step.unit.bus, unit=order.step.unit.id) if order.step else action,
        order.hold_pu and f"{order.hold_pu:.3f}",
        f"{order.spare_mw:,.1f}",
        _download(order) if state in unlinked else None,
    ]
    unlinked.discard(state)
    return html.Tr([html.Td(cell) for cell in cells], **data(period=str(order.period)))


def _download(order: Order) -> html.A:
    words = f"Download the state at {clock(order.period)} as a MATPOWER case"
    query = {"island": order.island, "period": order.period, "tab": asking_tab.get()}
    address = f"_state?{urlencode(query)}"
    return html.A(icon("export"), href=address, download="", title=words, **aria(label=words))
