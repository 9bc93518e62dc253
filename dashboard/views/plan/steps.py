"""An island's switching order, and the download of each of its AC states."""

import re
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, html
from flask import Response, request

from dashboard.server.ac_checks import ac_standing, ac_token
from dashboard.server.sessions import current_workspace
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, data, icon
from dashboard.views.plan.selection import SELECTION, Picked, island_in_view, link
from dashboard.views.plan.shown import shown_plan
from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.model import Case
from ppsr_core.files.state_export import state_name, state_to_matpower
from ppsr_core.plan.orders import Order, orders_of
from ppsr_core.plan.schedule import Schedule

_MOST_ROWS = 500
_COLUMNS = {
    "Time": "A line is live by this time",
    "Close": "",
    "Then": "",
    "Hold pu": "The voltage to hold at the black-start bus",
    "Spare MW": "What is spare once all the starts of that period are made",
    "State": "The AC state of that period, as a MATPOWER case",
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
        root = island_in_view(picked, solved, check)
        island = next(i for i in (check or solved).plan.islands if i.black_start == root)
        orders = orders_of(Schedule(solved.case, solved.plan), island)
        unlinked = {reading.period for reading in check.readings(root)} if check else set()
        rows = [_row(solved.case, order, unlinked) for order in orders[:_MOST_ROWS]]
        head = [html.Th(name, title=about, scope="col") for name, about in _COLUMNS.items()]
        table = html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="table")
        rest = f"Export has the other {len(orders) - len(rows):,} steps."
        return [table, html.P(rest, className="hint")] if len(orders) > len(rows) else table


def _row(case: Case, order: Order, unlinked: set[int]) -> html.Tr:
    """The first row of each period in `unlinked` takes the link to its state."""
    line = case.line_by_id[order.closing.line] if order.closing else None
    cells: list[Any] = [
        clock_minutes(order.minute),
        line and link(line.short_label, line=line.id),
        link(_brief(order.action), bus=order.step.unit.bus) if order.step else _brief(order.action),
        order.hold_pu and f"{order.hold_pu:.3f}",
        f"{order.spare_mw:,.1f}",
        _download(order) if order.period in unlinked else None,
    ]
    unlinked.discard(order.period)
    return html.Tr([html.Td(cell) for cell in cells], **data(period=str(order.period)))


def _download(order: Order) -> html.A:
    words = f"Download the state at {clock(order.period)} as a MATPOWER case"
    address = f"_state?{urlencode({'island': order.island, 'period': order.period})}"
    return html.A(icon("export"), href=address, download="", title=words, **aria(label=words))


def _brief(action: str) -> str:
    """'Serve load at 4', which fits the panel of a laptop."""
    return re.sub(r" the (critical |black-start )?", " ", action, count=1).replace(
        " at bus ", " at "
    )
