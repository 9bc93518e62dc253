"""The conditions on the plan, each kind with a form to add to it, and the edits made so far."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from dash import Dash, html

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import REPEATS, adding_form, button, choice, field, icon_command, runs
from dashboard.shell.polling import draws, versions, watch
from dashboard.shell.widgets import card, icon, icon_button, swatch
from dashboard.views.plan import blackout, changes, paths, rules
from dashboard.views.plan.painting import begin_painting
from dashboard.views.plan.selection import link
from ppsr_core.case.clock import clock
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.model import Case, Unit
from ppsr_core.case.wording import capitalised, counted, megawatts
from ppsr_reports.palette import island_colours

# An entry of a list: what it is, its figure, and the button that takes it away.
Entry = tuple[Any, str, html.Button | None]

_PINS = "Click a bus to pin it or to approve its path, and a line to keep it open."
_MOST_ENTRIES = 30
_MOST_PINS = 10
_MOST_LISTED = 100


def layout() -> html.Div:
    add = adding_form(
        "add-black-start",
        "Add",
        changes.add_black_start,
        field("bus", "At bus"),
        field("capacity_mw", "Size (MW)"),
    )
    window = adding_form(
        "set-window",
        "Set",
        changes.set_window,
        field("unit", "Bus"),
        field("earliest", "Earliest", hint="min"),
        field("latest", "Latest", hint="min"),
    )
    balance = adding_form(
        "set-balance",
        "Set",
        changes.set_balance,
        html.Div(id="balance-island"),
        field("limit_mw", "Limit (MW)"),
    )
    counting = html.Div(id="balance-counting", className="row wrap")
    paint = button("Paint your own islands", begin_painting)
    sections = [
        _section("black-starts", "Black-start units", "", add, opened=True),
        _section("rules", "Operating rules", "", html.Div(id="rule-forms", className="stack")),
        _section("windows", "Start windows", "After the blackout, as 90 or 1 h 30 min.", window),
        _section(
            "balance",
            "Load balance",
            "How far generation may differ from load.",
            [balance, counting],
        ),
        _section("outages", "Outages and survivors", "", blackout.forms()),
        _section("pins", "Your own islands and paths", _PINS, paint),
    ]
    table = html.Button([icon("table"), "All units"], id="open-units", className="button")
    hint = html.P("Click any bus or line to change it.", className="hint")
    return html.Div(card("What if…", hint, *sections, actions=table), id="what-if")


def _section(name: str, title: str, hint: str, adder: Any, opened: bool = False) -> html.Details:
    summary = html.Summary([icon("right"), title, html.Span(id=f"{name}-count", className="count")])
    about = [html.P(hint, className="hint")] if hint else []
    body = [*about, html.Ul(id=f"{name}-list", className="entries"), html.Div(adder)]
    return html.Details([summary, *body], id=name, open=opened)


def _listed(entries: Iterator[Entry]) -> tuple[list[html.Li], str]:
    items = [
        html.Li([what, html.Span(figure, className="figure"), remove])
        for what, figure, remove in islice(entries, _MOST_ENTRIES)
    ]
    total = len(items) + (rest := sum(1 for _ in entries))
    more = [html.Li(f"and {rest:,} more", className="muted")] if rest else []
    return items + more, f"{total:,}" if total else ""


def _black_starts(case: Case) -> Iterator[Entry]:
    for bus, colour in island_colours(case).items():
        for unit in (unit for unit in case.black_starts[bus] if not unit.is_tie):
            words = f"Remove the {unit.label}"
            remove = icon_command("close", words, blackout.set_service, what="unit", name=unit.id)
            name = link([swatch(colour), f"Bus {unit.bus}"], bus=unit.bus)
            yield name, megawatts(unit.capacity_mw), None if case.past else remove


def _rules_in_force(case: Case) -> Iterator[Entry]:
    for name, figure, clear in rules.entries(case):
        yield name, figure, None if case.past else clear


def _windows(case: Case) -> Iterator[Entry]:
    tightest_first = sorted(case.units_to_start, key=lambda u: (not u.earliest, u.latest or 0))
    for unit in tightest_first:
        if window := _window(unit):
            words = f"Clear the window of the {unit.label}"
            values = {"unit": unit.id, "earliest": "", "latest": ""}
            clear = icon_command("close", words, changes.change_unit, **values)
            yield link(f"Bus {unit.bus}", bus=unit.bus, unit=unit.id), window, clear


def _window(unit: Unit) -> str:
    if unit.earliest and unit.latest:
        return f"{clock(unit.earliest)} to {clock(unit.latest)}"
    if unit.earliest:
        return f"from {clock(unit.earliest)}"
    return f"by {clock(unit.latest)}" if unit.latest else ""


def _limits(case: Case) -> Iterator[Entry]:
    for island, limit in (("", case.balance_limit_mw), *case.island_limits_mw.items()):
        if limit is not None:
            name = f"island {island}" if island else "all islands"
            words = f"Clear the balance limit of {name}"
            clear = icon_command("close", words, changes.set_balance, island=island, clear=True)
            yield capitalised(name), f"±{megawatts(limit)}", clear


def _counting(case: Case) -> list[Any]:
    counts = case.balance_counts_black_start
    words = (
        "Limits count the black-start bus." if counts else "Limits leave out the black-start bus."
    )
    switch = runs(changes.count_black_start_bus, counted=not counts)
    change = html.Button("Leave it out" if counts else "Count it", className="link", **switch)
    return [html.Span(words, className="hint"), change]


def _pins(case: Case) -> Iterator[Entry]:
    yield from paths.entries(case)
    for line in case.lines:
        if line.kept_open:
            words = f"Let {line.label} close"
            close = icon_command("close", words, changes.keep_open, line=line.id)
            yield link(capitalised(line.label), line=line.id), "kept open", close
    if len(case.pins) > _MOST_PINS:
        free = icon_command("close", "Unpin every bus", changes.unpin_all)
        yield counted(len(case.pins), "bus", "buses"), "pinned", free
        return
    for bus, island in case.pins.items():
        free = icon_command("close", f"Unpin bus {bus}", changes.pin_bus, bus=bus)
        yield link(f"Bus {bus}", bus=bus), f"in island {island}", free


def edits_layout() -> html.Section:
    buttons = [
        icon_button(
            "undo", "Undo (Ctrl+Z)", id="undo", disabled=True, **runs(changes.undo), **REPEATS
        ),
        icon_button(
            "redo", "Redo (Ctrl+Y)", id="redo", disabled=True, **runs(changes.redo), **REPEATS
        ),
    ]
    edits = html.Ol(id="edits", className="entries")
    return card("Your edits", edits, actions=buttons, className="edit-list")


def register(app: Dash) -> None:
    for part in (changes, rules, blackout, paths):
        part.register(app)
    lists = {
        "black-starts": _black_starts,
        "rules": _rules_in_force,
        "windows": _windows,
        "balance": _limits,
        "outages": blackout.entries,
        "pins": _pins,
    }
    filled = [f"{name}-{part}" for name in lists for part in ("list", "count")]
    changed = watch(app, "conditions-changed", versions("case"), "plan")

    @draws(app, changed, [*filled, "balance-island", "balance-counting", "survivors"])
    def draw(workspace: Workspace) -> list[Any]:
        case = workspace.snapshot().case
        islands = {"": "All", **{island: island for island in case.black_starts}}
        drawn = [part for entries in lists.values() for part in _listed(entries(case))]
        return [
            *drawn,
            choice("island", "Island", islands),
            _counting(case),
            blackout.survivors_form(case),
        ]

    # Its many fields are slow to draw, and most edits leave them as they are.
    @draws(app, watch(app, "rules-changed", _rules, "plan"), ["rule-forms"])
    def draw_rules(workspace: Workspace) -> list[Any]:
        return rules.forms(workspace.snapshot().case)

    changed = watch(app, "edits-changed", _edits, "plan")

    @draws(app, changed, ["edits", "undo.disabled", "redo.disabled"])
    def draw_edits(workspace: Workspace) -> tuple[list[Any], bool, bool]:
        now = workspace.snapshot()
        sentences = list(enumerate(describe_edits(now.study.case, now.scenario.edits)))
        items = [_edit_item(index, words, now.versions.case) for index, words in sentences[::-1]]
        if (rest := len(items) - _MOST_LISTED) > 0:
            items[_MOST_LISTED:] = [html.Li(f"and {rest:,} earlier edits", className="muted")]
        return items, not now.can_undo, not now.can_redo


def _rules(workspace: Workspace) -> list[Any]:
    now = workspace.snapshot()
    case = now.case
    figures = case.switching_minutes, case.reserve_percent, case.voltage, case.full_load
    return [now.versions.scenario, repr(figures), case.past and case.now]


def _edits(workspace: Workspace) -> tuple[int, bool, bool]:
    now = workspace.snapshot()
    return now.versions.case, now.can_undo, now.can_redo


def _edit_item(index: int, words: str, version: int) -> html.Li:
    which = {"index": index, "version": version}
    remove = icon_command("close", f"Remove: {words}", changes.remove_edit, **which)
    return html.Li([html.Span(words, className="grow"), remove])
