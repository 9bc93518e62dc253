"""The islands table: size, finish time, and imbalance against its limit."""

from typing import Any

from dash import Dash, Output, html

from dashboard.server.sessions import current_workspace
from dashboard.server.snapshot import Solved
from dashboard.shell.polling import watch
from dashboard.shell.widgets import card, data, swatch
from dashboard.views.plan.selection import link, selects
from dashboard.views.plan.shown import shown_plan
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.explain.why_not_sooner import Bottleneck, why_not_sooner
from ppsr_core.plan.model import Island
from ppsr_core.plan.power import imbalance_mw
from ppsr_reports.palette import island_colours

_COLUMNS = {
    "Island": "Named after its black-start bus",
    "Buses": "",
    "MW": "The capacity of its black-start units and generators",
    "Finishes": "When its last unit starts",
    "Imbalance": "Generation minus load in MW, and the limit on it",
}


def layout() -> html.Section:
    return card("Islands", html.Div(id="islands"), className="islands")


def register(app: Dash) -> None:
    changed = watch(app, "islands-changed", shown_plan, "plan")

    @app.callback(Output("islands", "children"), changed)
    def draw(_: str) -> Any:
        solved = current_workspace().snapshot().shown
        return _table(solved) if solved else html.P("No plan yet.", className="hint")


def _table(solved: Solved) -> html.Table:
    why, colours = why_not_sooner(solved.case, solved.result), island_colours(solved.case)
    last = {bottleneck.island: bottleneck for bottleneck in why.bottlenecks} if why else {}
    head = html.Tr([html.Th(name, title=about, scope="col") for name, about in _COLUMNS.items()])
    rows = [
        _row(solved.case, island, colours[island.black_start], last.get(island.black_start))
        for island in solved.plan.islands
    ]
    return html.Table([html.Thead(head), html.Tbody(rows)], className="table")


def _row(case: Case, island: Island, colour: str, bottleneck: Bottleneck | None) -> html.Tr:
    name = island.black_start
    units = (*case.black_starts[name], *(case.unit_by_id[unit] for unit in island.starts))
    finish = clock(island.restoration_time) if island.starts else "at once"
    cells = [
        html.Td(link([swatch(colour), name], island=name)),
        html.Td(f"{len(island.buses):,}"),
        html.Td(f"{sum(unit.capacity_mw for unit in units):,.0f}"),
        html.Td(finish, className="last", title=bottleneck.sentence)
        if bottleneck
        else html.Td(finish),
        _imbalance(imbalance_mw(case, island), case.balance_limit_of(name)),
    ]
    return html.Tr(cells, **selects(island=name), **data(island=name))


def _imbalance(imbalance: float, limit: float | None) -> html.Td:
    digits = 1 if limit is not None and limit < 10 else 0
    text = f"{imbalance:+,.{digits}f}" if round(imbalance, digits) else "0"
    if limit is None:
        return html.Td(f"{text} MW")
    used = {"--used": f"{min(1, abs(imbalance) / limit) if limit else 1:.0%}"}
    return html.Td(f"{text} of\N{NO-BREAK SPACE}±{limit:,g}", className="gauge", style=used)
