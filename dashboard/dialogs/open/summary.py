"""The upper half of the dialog: what is wrong, what is asked, and what the files add up to."""

from collections.abc import Iterator
from typing import Any

from dash import html

from dashboard.dialogs.open import answers, routes
from dashboard.shell.commands import button, field, form
from dashboard.shell.widgets import icon, table
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.wording import counted, megawatts
from ppsr_core.files.generate import usual_black_starts
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.opening import Reading
from ppsr_core.files.reading.tables.choices import IGNORE
from ppsr_core.files.reading.tables.fields import Role
from ppsr_core.files.reading.tables.findings import Doubt, Findings, Question


def summary(reading: Reading) -> Iterator[Any]:
    findings = reading.findings
    if findings.problems:
        yield _problems(findings)
    if findings.questions:
        asked = map(_question, findings.questions)
        yield _box("import-questions", "info", counted(len(findings.questions), "question"), *asked)
    if findings.doubts:
        yield _box("import-doubts", "warning", "Not understood", *map(_doubt, findings.doubts))
    if reading.grid:
        yield _totals(reading, reading.grid)
        given = any(Role.UNITS in roles for _, roles in reading.sheets)
        if reading.needs_units or (findings.choices.black_starts and not given):
            yield _generator(reading, reading.grid)
    if findings.notes:
        items = [html.Li(note.replace("(--encoding)", "below")) for note in findings.notes]
        notes = html.Ul(items, id="import-notes")
        yield html.Section([html.H3("Rounded, ignored or assumed"), notes])


def verdict(reading: Reading | None) -> str:
    if reading is None:
        return "Your files stay on the computer that runs ppsr."
    if reading.findings.problems:
        return "Mend the files and drop them again. The open study stays as it is."
    if reading.findings.questions:
        return "Answer the questions to go on."
    if reading.study is None:
        return "Add a table of units, or use assumed ones."
    if reading.for_open_study:
        return "These files apply to the grid that is open."
    return "Your work so far stays in the list of cases."


def _box(id: str, icon_name: str, title: str, *children: Any) -> html.Section:
    return html.Section(
        [html.H3([icon(icon_name), title]), *children], id=id, className="import-box"
    )


def _problems(findings: Findings) -> html.Section:
    rows = [[p.file, p.row, p.column, p.message] for p in findings.listed_problems()]
    title = counted(len(rows) + max(findings.unlisted_problems - 1, 0), "problem")
    listing = html.Div(table(["File", "Row", "Column", "What is wrong"], rows), tabIndex="0")
    return _box("import-problems", "warning", title, listing)


def _question(question: Question) -> html.Div:
    problem = question.problem
    command = answers.import_decimal if question.about_decimals else answers.import_column
    buttons = [
        button(words, command, table=problem.file, header=problem.column, value=code)
        for code, words in question.answers.items()
    ]
    text: list[Any] = [html.B(problem.column), f" in {problem.file}: {problem.message}"]
    return html.Div([html.P(text), html.Div(buttons, className="row wrap")], className="stack")


def _doubt(doubt: Doubt) -> html.Div:
    if not doubt.is_open:
        return html.Div(html.P(str(doubt.caution)))
    name = doubt.sheet.name
    if doubt.header:
        ignore = button(
            "Ignore it", answers.import_column, table=name, header=doubt.header, value=IGNORE
        )
    else:
        ignore = button("Ignore it", answers.import_role, table=name, value="nothing")
    text = html.P(f"{doubt.caution} Say below what it is, or it is named with every plan.")
    return html.Div([text, html.Div(ignore, className="row")], className="stack")


def _totals(reading: Reading, grid: Grid) -> html.Section:
    live = [bus for bus in grid.buses if bus.in_service]
    placed = sum(bus.latitude is not None for bus in grid.buses)
    idle_buses, idle_lines = len(grid.buses) - len(live), sum(not x.in_service for x in grid.lines)
    bus_facts = [f"{placed:,} with coordinates"] if placed else []
    bus_facts += [f"{idle_buses:,} out of service"] if idle_buses else []
    generation = megawatts(sum(bus.generation_mw for bus in live))
    tiles = [
        _tile("Buses", f"{len(grid.buses):,}", ", ".join(bus_facts)),
        _tile(
            "Lines", f"{len(grid.lines):,}", f"{idle_lines:,} out of service" if idle_lines else ""
        ),
        _tile(
            "Normal load", megawatts(sum(bus.load_mw for bus in live)), f"{generation} generated"
        ),
    ]
    title = [grid.name]
    if study := reading.study:
        tiles += _unit_tiles(study.case)
        if len(study.scenarios) > 1:
            title.append(f"with {counted(len(study.scenarios), 'scenario')}")
    if reading.for_open_study:
        title.insert(1, "the grid that is open")
    heading = html.H3(", ".join(title))
    return html.Section([heading, html.Dl(tiles, id="import-totals")])


def _unit_tiles(case: Case) -> Iterator[html.Div]:
    for kind in Kind:
        units = [unit for unit in case.active_units if unit.kind is kind]
        is_load = kind is Kind.CRITICAL_LOAD
        total = megawatts(sum(u.cranking_mw if is_load else u.capacity_mw for u in units))
        assumed = ", assumed" if any(unit.assumed for unit in units) else ""
        yield _tile(f"{kind.noun.capitalize()}s", f"{len(units):,}", total + assumed)


def _tile(label: str, figure: str, detail: str) -> html.Div:
    return html.Div([html.Dt(label), html.Dd(figure), html.Dd(detail, className="hint")])


def _generator(reading: Reading, grid: Grid) -> html.Section:
    count = reading.findings.choices.black_starts
    number = field("black_starts", "Black-start units", count or usual_black_starts(grid))
    submit = "Generate again" if reading.study else "Generate assumed units"
    asking = form("import-generate", submit, answers.import_generate, number)
    if reading.study:
        link = html.A("Download them as a table", href=routes.UNITS, className="link", download="")
        text: list[Any] = [
            "They are marked as assumed wherever they appear. ",
            link,
            " to put in real figures.",
        ]
        return _box("import-assume", "info", "The units are assumed", html.P(text), asking)
    text = [
        "Drop a table of its units, or start with assumed ones: IEEE-118's, dealt out by size, "
        "with black-start units at the best-connected buses."
    ]
    return _box("import-assume", "info", "This grid has no restoration data", html.P(text), asking)
