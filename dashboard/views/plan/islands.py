"""The islands table: size, finish time, and imbalance against its limit."""

from typing import Any

from dash import Dash, html

from dashboard.server.snapshot import Solved
from dashboard.server.workspace import Workspace
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import card, data, swatch
from dashboard.views.plan.facts import island_load, joinings
from dashboard.views.plan.selection import link, selects, shown_plan
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Island
from ppsr_core.explain.why_not_sooner import Bottleneck, unused_sentences, why_not_sooner
from ppsr_core.plan.power import imbalances
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.palette import island_colours

_COLUMNS = {
    "Island": "Named after the bus of its source",
    "Buses": "",
    "MW": "The capacity of its units that are on in the end",
    "Last start": "When its last unit starts",
}
_TO_FULL_LOAD = {
    "Island": _COLUMNS["Island"],
    "Buses": "",
    "Load MW": "The ordinary load of its buses",
    "Joins at": "When it first synchronises with another island",
    "Load back": "When all of its ordinary load is back, or else the share that comes back",
    "Imbalance": "Usual generation minus load in MW, as a balance limit counts it",
}
_IMBALANCES = {
    "left out": "The paper's figure, which leaves out the island's black-start bus",
    "counted": "With the generation and load of the black-start bus itself",
}


def layout() -> html.Section:
    return card("Islands", html.Div(id="islands"), className="islands")


def register(app: Dash) -> None:
    changed = watch(app, "islands-changed", shown_plan, "plan")

    @draws(app, changed, ["islands"])
    def draw(workspace: Workspace) -> Any:
        solved = workspace.snapshot().shown
        if solved is None:
            return html.P("No plan yet.", className="hint")
        return _to_full_load(solved) if solved.plan.full_load else _table(solved)


def _to_full_load(solved: Solved) -> html.Table:
    case, colours, joined = solved.case, island_colours(solved.case), joinings(solved.schedule)
    rows = []
    for island in solved.plan.islands:
        name, (load_mw, back) = island.black_start, island_load(solved.schedule, island)
        imbalance = imbalances(case, island)[case.balance_counts_black_start]
        cells = [
            *map(html.Td, (f"{load_mw:,.0f}", joined.get(name, "never"), back)),
            _imbalance(imbalance, case.balance_limit_of(name)),
        ]
        rows.append(_tr(case, island, colours[name], cells))
    names = [html.Th(name, title=about, scope="col") for name, about in _TO_FULL_LOAD.items()]
    return html.Table([html.Thead(html.Tr(names)), html.Tbody(rows)], className="table")


def _table(solved: Solved) -> list[Any]:
    case, colours = solved.case, island_colours(solved.case)
    why = why_not_sooner(case, solved.result)
    last = {bottleneck.island: bottleneck for bottleneck in why.bottlenecks} if why else {}
    names = [html.Th(name, title=about, scope="col", rowSpan=2) for name, about in _COLUMNS.items()]
    both = html.Th(
        "MW imbalance, with black-start bus", title="Usual generation minus load", colSpan=2
    )
    each = [html.Th(name, title=about, scope="col") for name, about in _IMBALANCES.items()]
    rows = [
        _row(solved.schedule, island, colours[island.black_start], last.get(island.black_start))
        for island in solved.plan.islands
    ]
    head = html.Thead([html.Tr([*names, both]), html.Tr(each)])
    notes = unused_sentences(case, solved.plan)
    table = html.Table([head, html.Tbody(rows)], className="table")
    return [table, *(html.P(note, className="hint") for note in notes)]


def _row(schedule: Schedule, island: Island, colour: str, bottleneck: Bottleneck | None) -> html.Tr:
    case, name, finish = schedule.case, island.black_start, schedule.finish_words(island)
    units = (step.unit for step in schedule.steps_of[name])
    limit, counts = case.balance_limit_of(name), case.balance_counts_black_start
    paper, whole = imbalances(case, island)
    cells = [
        html.Td(f"{sum(unit.capacity_mw for unit in units):,.0f}"),
        html.Td(finish, className="last", title=bottleneck.sentence)
        if bottleneck
        else html.Td(finish),
        _imbalance(paper, None if counts else limit),
        _imbalance(whole, limit if counts else None),
    ]
    return _tr(case, island, colour, cells)


def _tr(case: Case, island: Island, colour: str, cells: list[html.Td]) -> html.Tr:
    name = island.black_start
    first = html.Td(link([swatch(colour), name], island=name)), html.Td(f"{island.size(case):,}")
    return html.Tr([*first, *cells], **selects(island=name), **data(island=name))


def _imbalance(imbalance: float, limit: float | None) -> html.Td:
    digits = 1 if limit is not None and limit < 10 else 0
    text = f"{imbalance:+,.{digits}f}" if round(imbalance, digits) else "0"
    if limit is None:
        return html.Td(text)
    used = {"--used": f"{min(1, abs(imbalance) / limit) if limit else 1:.0%}"}
    return html.Td(f"{text} of\N{NO-BREAK SPACE}±{limit:,g}", className="gauge", style=used)
