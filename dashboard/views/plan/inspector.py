"""The selected bus, line or island: what the plan does with it, and what can be done to it."""

from collections.abc import Iterator, Mapping
from typing import Any

from dash import Dash, Input, dcc, html

from dashboard.server.snapshot import Solved
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import button, choice, field, form
from dashboard.shell.polling import draws, versions, watch
from dashboard.shell.widgets import card, icon_button, swatch
from dashboard.views.plan import blackout, changes, events, paths, rules
from dashboard.views.plan.changes import FULL_LOAD_FIGURES, LABELS, figures_of, rounded
from dashboard.views.plan.facts import bus_facts, island_load, joinings, line_facts
from dashboard.views.plan.selection import SELECTION, Picked, link, selects, shown_plan
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Bus, Case, Kind, Line, Unit
from ppsr_core.case.wording import capitalised, counted, megawatts
from ppsr_core.explain.why_not_sooner import why_not_sooner, why_unused
from ppsr_core.plan.power import imbalances
from ppsr_reports.palette import island_colours

Facts = Iterator[tuple[str, Any]]

_NOT_RELIED_ON = "No island relies on a line kept open, but it can be a tie line."
_NEVER_CLOSED = "The plan never closes a line kept open."


def layout() -> html.Div:
    close = icon_button("close", "Back to What if", **selects())
    # assets/plan/voltage.js writes the voltage, which follows the playback clock.
    facts = html.Dl([html.Div(id="inspector-facts"), html.Div(id="inspector-voltage")])
    parts = (facts, html.Div(id="inspector-forms"))
    panel = card(html.Span(id="inspector-title"), *parts, actions=close)
    return html.Div([panel, dcc.Store(id="alternate")], id="inspector", hidden=True)


def register(app: Dash) -> None:
    # The forms are drawn apart from the facts, so that a new plan never wipes what is being typed.
    @draws(
        app,
        watch(app, "inspected-case-changed", versions("case"), "plan", urgent=True),
        ["inspector-title", "inspector-forms", "inspector.hidden", "what-if.hidden"],
        Input(SELECTION, "data"),
    )
    def draw_forms(workspace: Workspace, picked: Picked) -> tuple[str, list[Any], bool, bool]:
        title, parts = _inspected(workspace.snapshot().case, picked)
        return title, parts, not title, bool(title)

    changed = watch(app, "inspected-plan-changed", shown_plan, "plan", needs="inspector")

    @draws(app, changed, ["inspector-facts", "alternate.data"], Input(SELECTION, "data"))
    def draw_facts(workspace: Workspace, picked: Picked) -> tuple[list[Any], list[str]]:
        if not (picked and (solved := workspace.snapshot().shown)):
            return [], []
        alternate = paths.alternate_lines(solved.schedule, picked.get("bus", ""))
        return _plan_facts(solved, picked), alternate

    app.clientside_callback("lines => { ppsr.plan.alternate(lines); }", Input("alternate", "data"))


def _inspected(case: Case, picked: Picked) -> tuple[str, list[Any]]:
    picked = picked or {}
    if bus := case.bus_by_id.get(picked.get("bus", "")):
        return " · ".join(filter(None, (f"Bus {bus.id}", bus.name))), list(_bus(case, bus))
    if line := case.line_by_id.get(picked.get("line", "")):
        return f"{'Transformer' if line.is_winding else 'Line'} {line.name}", [_line(case, line)]
    if (island := picked.get("island", "")) in case.black_starts:
        return f"Island {island}", list(_island(case, island))
    return "", []


def _bus(case: Case, bus: Bus) -> Iterator[html.Div]:
    if not bus.in_service:
        yield _group("Out of service", _buttons(_service("bus", bus)))
        return
    units = [unit for unit in case.units if unit.bus == bus.id]
    yield from (_unit(case, unit, number) for number, unit in enumerate(units))
    if any(unit.is_tie for unit in units):
        return
    if approval := paths.path_forms(case, bus.id):
        yield _group("Approved path", *approval)
    if not case.past:
        yield _group("Black start here", *_black_start_forms(case, bus.id))
    if all(unit.kind is not Kind.CRITICAL_LOAD for unit in units):
        demand = field("cranking_mw", "Demand (MW)", rounded(max(bus.load_mw, 0)) or None)
        mark = form("mark-critical", "Mark as critical", changes.mark_critical, demand, bus=bus.id)
        yield _group("Critical load here", mark)
    figures = f"Usual generation {megawatts(bus.generation_mw)}, load {megawatts(bus.load_mw)}"
    lines = [line for line in case.lines if bus.id in (line.source, line.target)]
    yield _group(
        "This bus",
        html.P(figures, className="hint"),
        *_pin_form(case, bus.id),
        html.P(["Lines", *(link(line.name, line=line.id) for line in lines)], className="row wrap"),
        _buttons(_service("bus", bus)),
    )


def _unit(case: Case, unit: Unit, number: int) -> html.Div:
    title: list[Any] = [" ".join(filter(None, (unit.noun.capitalize(), unit.name)))]
    if unit.assumed:
        title.append(html.Span("assumed", className="badge assumed"))
    state = blackout.outage_state(case, unit)
    outage: list[Any] = [html.P(f"{capitalised(state)}.", className="bad")] * bool(state)
    outage += blackout.damage_form(case, unit, number)
    if not unit.in_service:
        return _group(title, *outage, _buttons(_service("unit", unit)))
    if unit.is_tie:
        return _group(title, *outage, *blackout.neighbour_forms(unit), _buttons(events.fails(unit)))
    labels = LABELS | ({"cranking_mw": "Demand (MW)"} if unit.kind is Kind.CRITICAL_LOAD else {})
    fields = [
        field(name, labels[name], value)
        for name, value in figures_of(unit).items()
        if case.full_load or name not in FULL_LOAD_FIGURES
    ]
    buttons = [*_services(case, "unit", unit)]
    if unit.kind is Kind.BLACK_START:
        fields.insert(1, field("bus", "At bus", unit.bus))
    elif unit.kind is Kind.GENERATOR and not case.past:
        buttons.insert(0, button("Make black-start", changes.make_black_start, unit=unit.id))
    figures = form(f"unit-figures-{number}", "Apply", changes.change_unit, *fields, unit=unit.id)
    gives_mvar = unit.kind is not Kind.CRITICAL_LOAD
    mvar = [rules.mvar_form(case.voltage, unit, number)] if case.voltage and gives_mvar else []
    return _group(title, *outage, html.Div(figures, className="pairs"), *mvar, _buttons(*buttons))


def _black_start_forms(case: Case, bus: str) -> Iterator[html.Form]:
    size = field("capacity_mw", "New unit (MW)")
    yield form("add-here", "Add", changes.add_black_start, size, bus=bus)
    elsewhere = {
        unit.id: f"Bus {unit.bus}, {megawatts(unit.capacity_mw)}"
        for units in case.black_starts.values()
        for unit in units
        if unit.bus != bus and not unit.is_tie
    }
    if elsewhere:
        which = choice("unit", "Or move one from", elsewhere)
        yield form("move-here", "Move", changes.change_unit, which, bus=bus)


def _pin_form(case: Case, bus: str) -> Iterator[html.Form]:
    if bus not in case.black_starts:
        islands = {"": "Any island", **{each: f"Island {each}" for each in case.black_starts}}
        which = choice("island", "Must join", islands, case.pins.get(bus, ""))
        yield form("pin-bus", "Pin", changes.pin_bus, which, bus=bus)


def _line(case: Case, line: Line) -> html.Div:
    buses = [each.source for each in case.whole_of(line)] if line.is_winding else ()
    *others, last = (link(f"bus {end}", bus=end) for end in buses or (line.source, line.target))
    words = "Let it close" if line.kept_open else "Keep open"
    opening = button(words, changes.keep_open, line=line.id, open=not line.kept_open)
    state = blackout.outage_state(case, line) or ("kept open" if line.kept_open else "in service")
    return _group(
        capitalised(state) if line.in_service else "Out of service",
        html.P(["It joins ", *(part for end in others for part in (end, " and ")), last]),
        *blackout.damage_form(case, line),
        _buttons(*[opening] * line.in_service, *_services(case, "line", line)),
        html.P(_NEVER_CLOSED if case.full_load else _NOT_RELIED_ON, className="hint"),
        None if case.past else rules.line_form(case, line),
    )


def _island(case: Case, island: str) -> Iterator[html.Div]:
    shared = "none" if case.balance_limit_mw is None else f"{case.balance_limit_mw:g}, as for all"
    limit = field("limit_mw", "This island's limit (MW)", case.island_limits_mw.get(island), shared)
    balance = form("island-balance", "Set", changes.set_balance, limit, island=island)
    clear = button("Clear its limit", changes.set_balance, island=island, clear=True)
    yield _group("Load balance", balance, *[_buttons(clear)] * (island in case.island_limits_mw))
    yield from (_unit(case, unit, number) for number, unit in enumerate(case.black_starts[island]))


def _services(case: Case, what: str, item: Line | Unit) -> Iterator[html.Button]:
    if not (case.past and case.outages_of(item)):
        yield _service(what, item, is_damaged=bool(case.outages_of(item)))
    if item.in_service:
        yield events.fails(item)


def _service(what: str, item: Bus | Line | Unit, is_damaged: bool = False) -> html.Button:
    wanted = is_damaged or not item.in_service
    words = f"Put {what} back in service" if wanted else f"Take {what} out"
    return button(words, blackout.set_service, what=what, name=item.id, in_service=wanted)


def _buttons(*buttons: html.Button) -> html.Div:
    return html.Div(list(buttons), className="row wrap")


def _group(title: Any, *children: Any) -> html.Div:
    return html.Div([html.H3(title), *children], className="group")


def _plan_facts(solved: Solved, picked: Mapping[str, str]) -> list[Any]:
    kinds = {"bus": _bus_facts, "line": _line_facts, "island": _island_facts}
    facts = (fact for kind in kinds if kind in picked for fact in kinds[kind](solved, picked[kind]))
    return [cell for name, value in facts for cell in (html.Dt(name), html.Dd(value))]


def _bus_facts(solved: Solved, bus: str) -> Facts:
    plan = solved.plan
    if bus in plan.island_of:
        yield "Island", _island_link(solved, plan.island_of[bus])
    yield from ((name, words) for _, name, words in bus_facts(solved.schedule, [bus]))
    yield from paths.path_facts(solved.schedule, bus)


def _line_facts(solved: Solved, name: str) -> Facts:
    line, island_of = solved.case.as_shown.line_by_id.get(name), solved.plan.island_of
    if not (line and line.in_service and {line.source, line.target} <= island_of.keys()):
        return
    ends = dict.fromkeys((island_of[line.source], island_of[line.target]))
    yield "Ties islands" if len(ends) > 1 else "Island", [_island_link(solved, end) for end in ends]
    if solved.plan.full_load:
        yield "In this plan", line_facts(solved.schedule).get(name, "Stays open")
    elif len(ends) > 1 or not line.is_winding:
        period = solved.schedule.both_ends_live(line)
        yield "Both ends live", "Not in this plan" if period is None else clock(period)


def _island_facts(solved: Solved, name: str) -> Facts:
    island = next((each for each in solved.plan.islands if each.black_start == name), None)
    if island is None:
        return
    to_start = sum(map(bool, island.starts.values()))
    yield (
        "Size",
        f"{counted(island.size(solved.case), 'bus', 'buses')}, {to_start:,} to start",
    )
    if to_start:
        yield "Last start", clock(island.restoration_time)
    if solved.plan.full_load:
        load_mw, back = island_load(solved.schedule, island)
        yield "Ordinary load", megawatts(load_mw)
        yield from [("Load back", back)] * bool(load_mw)
        yield "Synchronises", joinings(solved.schedule).get(name, "never")
    elif not (island.starts or solved.case.has_events):
        yield "Unused", f"{capitalised(why_unused(solved.case, solved.plan, name))}."
    paper, whole = map(megawatts, imbalances(solved.case, island))
    yield "Imbalance", f"{paper} without its black-start bus, {whole} with it"
    if why := why_not_sooner(solved.case, solved.result):
        yield from (("Why", each.sentence) for each in why.bottlenecks if each.island == name)


def _island_link(solved: Solved, island: str) -> html.Button:
    return link([swatch(island_colours(solved.case)[island]), island], island=island)
