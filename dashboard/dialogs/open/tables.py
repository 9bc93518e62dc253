"""The lower half of the dialog: how each table and column was read, and the means to change it."""

from collections.abc import Iterator, Mapping
from typing import Any

from dash import html

from dashboard.dialogs.open import answers
from dashboard.shell.commands import Command, runs
from dashboard.shell.widgets import aria
from ppsr_core.case.wording import counted
from ppsr_core.files.reading.opening import Reading
from ppsr_core.files.reading.tables.choices import IGNORE
from ppsr_core.files.reading.tables.fields import Role, fields_of
from ppsr_core.files.reading.tables.findings import Column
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
_IGNORED_IN_VIEW = 4
_MOST_COLUMNS = 120


def tables(reading: Reading) -> Iterator[Any]:
    for sheet, roles in reading.sheets:
        if sheet.rows or roles:
            yield _sheet(reading, sheet, roles)
    choices, settings = reading.findings.choices, []
    if any(Role.UNITS in roles for _, roles in reading.sheets):
        figures = {"no": "As the table says", "yes": "Mark all as assumed"}
        assumed = "yes" if choices.assumed else "no"
        settings.append(_labelled("Unit figures", answers.import_assumed, figures, assumed))
    if any(sheet.separator for sheet, _ in reading.sheets):
        marks = _AUTOMATIC | {"point": "Point: 1.5", "comma": "Comma: 1,5"}
        settings.append(_labelled("Decimal mark", answers.import_decimal, marks, choices.decimal))
    if reading.findings.legacy_text:
        encodings = _AUTOMATIC | _ENCODINGS
        settings.append(_labelled("Encoding", answers.import_encoding, encodings, choices.encoding))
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
    options = {code: words for code, (words, _) in answers.READINGS.items()}
    code = next(code for code, (_, each) in answers.READINGS.items() if each == roles)
    if not roles and sheet.role is None and sheet.name not in reading.findings.choices.roles:
        options, code = {"": "Choose…"} | options, ""
    picker = _select(answers.import_role, options, code, f"Read {sheet.name} as", table=sheet.name)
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
        answers.import_column, options, code, label, table=sheet.name, header=column.header
    )
    parts = [
        html.B(column.header, title=column.header),
        html.Span(column.sample or "empty", className="hint"),
        picker,
    ]
    return html.Div(parts, className=f"choice {state}")
