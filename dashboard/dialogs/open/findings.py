"""What the dialog says of the files: faults, questions, totals, and how each table was read."""

from collections.abc import Iterator, Mapping
from typing import Any

from dash import html

from dashboard.dialogs.open import uploads
from dashboard.server.sessions import in_tab
from dashboard.shell.commands import Command, button, choice, field, form, runs
from dashboard.shell.widgets import aria, icon, table
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.wording import counted, megawatts
from ppsr_core.files.generate import plant_count, usual_black_starts
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.opening import Reading
from ppsr_core.files.reading.tables.choices import IGNORE
from ppsr_core.files.reading.tables.fields import Role, fields_of
from ppsr_core.files.reading.tables.findings import Column, Doubt, Findings, Question
from ppsr_core.files.reading.tables.headers import meanings_of
from ppsr_core.files.reading.tables.sheet import Sheet

_AUTOMATIC = {"": "Detect"}
_ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp949": "Korean",
    "mac_roman": "Classic Mac",
    "cp850": "DOS",
}
_MADE_FROM = {"own": "The grid's own machines", "paper": "IEEE-118's units, as in the paper"}
_IGNORED_IN_VIEW = 4
_MOST_COLUMNS = 120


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
    if reading.technologies and not reading.findings.choices.black_starts:
        return "The table of technologies is used only for a grid file that has no units."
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
    command = uploads.import_decimal if question.about_decimals else uploads.import_column
    buttons = [
        button(words, command, table=problem.file, header=problem.column, value=code)
        for code, words in question.answers.items()
    ]
    text: list[Any] = [html.B(problem.column), f" in {problem.file}: {problem.message}"]
    return html.Div([html.P(text), html.Div(buttons, className="row wrap")], className="stack")


def _doubt(doubt: Doubt) -> html.Div:
    if not (doubt.is_open and doubt.sheet):
        return html.Div(html.P(str(doubt.caution)))
    name = doubt.sheet.name
    if doubt.header:
        ignore = button(
            "Ignore it", uploads.import_column, table=name, header=doubt.header, value=IGNORE
        )
    else:
        ignore = button("Ignore it", uploads.import_role, table=name, value="nothing")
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
    chosen, has_plants = reading.findings.choices, plant_count(grid, reading.technologies) > 0
    count = chosen.black_starts or usual_black_starts(grid)
    fields: list[Any] = [field("black_starts", "Black-start units", count)]
    if has_plants:
        fields.append(choice("units", "Made from", _MADE_FROM, "paper" if chosen.paper else "own"))
    submit = "Generate again" if reading.study else "Generate assumed units"
    asking = form("import-generate", submit, uploads.import_generate, *fields)
    title = "This grid has no restoration data"
    text: list[Any] = ["Drop a table of its units, or start with assumed ones. "]
    if reading.study:
        title, link = (
            "The units are assumed",
            _link("Download them as a table", in_tab(uploads.UNITS)),
        )
        text = [
            "They are marked as assumed wherever they appear. ",
            link,
            " to put in real figures. ",
        ]
    if not has_plants:
        text.append("With no machines to go by, they are IEEE-118's, dealt out by size.")
    elif not chosen.paper:
        text.append("Machines keep their capacities. Their cranking power and times come from ")
        usual = [
            _link("a table by technology", uploads.TECHNOLOGIES),
            ", which you can edit and drop here.",
        ]
        text += ["your table of technologies."] if reading.technologies else usual
    return _box("import-assume", "info", title, html.P(text), asking)


def _link(words: str, address: str) -> html.A:
    return html.A(words, href=address, className="link", download="")


def tables(reading: Reading) -> Iterator[Any]:
    for sheet, roles in reading.sheets:
        if sheet.rows or roles:
            yield _sheet(reading, sheet, roles)
    choices, settings = reading.findings.choices, []
    if any(Role.UNITS in roles for _, roles in reading.sheets):
        figures = {"no": "As the table says", "yes": "Mark all as assumed"}
        assumed = "yes" if choices.assumed else "no"
        settings.append(_labelled("Unit figures", uploads.import_assumed, figures, assumed))
    if any(sheet.separator for sheet, _ in reading.sheets):
        marks = _AUTOMATIC | {"point": "Point: 1.5", "comma": "Comma: 1,5"}
        settings.append(_labelled("Decimal mark", uploads.import_decimal, marks, choices.decimal))
    if reading.findings.legacy_text:
        encodings = _AUTOMATIC | _ENCODINGS
        settings.append(_labelled("Encoding", uploads.import_encoding, encodings, choices.encoding))
    if settings:
        yield html.Div(settings, className="import-settings")


def _select(
    command: Command, options: Mapping[str, str], value: str, label: str, **values: str
) -> html.Select:
    """assets/open/import.js sends the choice. The name lets the keyboard find its place again."""
    items = [
        html.Option(text, value=code, selected=code == value) for code, text in options.items()
    ]
    return html.Select(items, name=label, key=value, **aria(label=label), **runs(command, **values))


def _labelled(label: str, command: Command, options: Mapping[str, str], value: str | None) -> Any:
    return html.Label([label, _select(command, options, value or "", label)], className="choice")


def _sheet(reading: Reading, sheet: Sheet, roles: tuple[Role, ...]) -> html.Section:
    options = {code: words for code, (words, _) in uploads.READINGS.items()}
    code = next(code for code, (_, each) in uploads.READINGS.items() if each == roles)
    if not roles and sheet.role is None and sheet.name not in reading.findings.choices.roles:
        options, code = {"": "Choose…"} | options, ""
    picker = _select(uploads.import_role, options, code, f"Read {sheet.name} as", table=sheet.name)
    understood = [each for each in reading.findings.tables if each.table == sheet.name]
    rows = max((each.rows for each in understood), default=0) or len(sheet.rows)
    head = [
        html.H3([sheet.name, html.Span(counted(rows, "row"), className="hint")]),
        html.Label(["Read as", picker], className="choice"),
    ]
    body = list(_columns(sheet, roles, reading.findings.columns_of(sheet.name)))
    return html.Section([html.Div(head, className="row"), *body], className="import-sheet")


def _columns(sheet: Sheet, roles: tuple[Role, ...], columns: list[Column]) -> Iterator[Any]:
    meanings = (each for role in roles for field in fields_of(role) for each in meanings_of(field))
    options = {IGNORE: "Ignored"} | {meaning.code: meaning.words for meaning in meanings}

    def cards(chosen: list[Column]) -> html.Div:
        return html.Div(
            [_column(sheet, each, options) for each in chosen], className="import-columns"
        )

    ignored = [column for column in columns if not column.meanings and column.sample]
    used = [column for column in columns if column.meanings]
    if len(ignored) <= _IGNORED_IN_VIEW or len(used) < 2:
        yield cards(sorted(used + ignored[:_MOST_COLUMNS], key=lambda column: column.index))
    else:
        yield cards(used)
        title = html.Summary(counted(len(ignored), "ignored column"))
        yield html.Details([title, cards(ignored[:_MOST_COLUMNS])])


def _column(sheet: Sheet, column: Column, options: dict[str, str]) -> html.Div:
    code, state = (column.meaning.code, "used") if column.meaning else (IGNORE, "ignored")
    if column.in_doubt:
        options, code, state = {"": "Choose…"} | options, "", "asked"
    label = f"{column.header} in {sheet.name}"
    picker = _select(
        uploads.import_column, options, code, label, table=sheet.name, header=column.header
    )
    parts = [
        html.B(column.header, title=column.header),
        html.Span(column.sample or "empty", className="hint"),
        picker,
    ]
    return html.Div(parts, className=f"choice {state}")
