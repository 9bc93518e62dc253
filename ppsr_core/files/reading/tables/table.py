"""A sheet read for one role: each row's values by field, and every cell that is wrong."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ppsr_core.case.errors import Problem
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.reading.tables import cells
from ppsr_core.files.reading.tables.choices import DECIMAL_MARKS
from ppsr_core.files.reading.tables.columns import columns_of
from ppsr_core.files.reading.tables.fields import FIELDS, Form, Measure, Role, fields_of
from ppsr_core.files.reading.tables.findings import Column, Findings, Question, Understood
from ppsr_core.files.reading.tables.headers import Meaning, match
from ppsr_core.files.reading.tables.sheet import Sheet

_LONGEST_CELL = 250


class BadRow(Exception):
    """Its arguments are the field at fault and the reason."""


@dataclass(frozen=True, slots=True)
class Row:
    """`values` lacks blank cells. `unread` names the fields whose cells were wrong or in doubt."""

    number: int
    values: dict[str, Any]
    unread: set[str]


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    headers: dict[str, str]
    rows: list[Row]
    findings: Findings
    role: Role
    columns: dict[str, Column]

    @cached_property
    def measures(self) -> dict[str, Measure]:
        meanings = (column.meaning for column in self.columns.values())
        return {each.field.key: each.measure for each in meanings if each and each.measure}

    def is_guess(self, field: str) -> bool:
        """Whether the field's header could well mean something else."""
        found = match(self.headers[field], self.role)
        return (found.loose or found.tentative) and not self.columns[field].chosen

    def refuse(self, row: Row | None, field: str | None, message: str) -> None:
        number = row.number if row else self.sheet.header_row
        column = self.headers.get(field or "")
        self.findings.refuse(Problem(message, file=self.sheet.name, row=number, column=column))

    def lacks(self, *fields: str) -> None:
        titles = " or ".join(FIELDS[field].title for field in fields)
        flag = f'--column "HEADER={fields[0]}"'
        cure = f"Add one, or say which column that is (on the command line: {flag})."
        self.refuse(
            None, None, f"There is no {titles} column among {self.sheet.header_list}. {cure}"
        )

    def note(self, text: str) -> None:
        self.findings.note(f"{self.sheet.name}: {text}")

    def caution(self, field: str | None, text: str, of_units: bool = False) -> None:
        header = self.headers.get(field or "")
        self.findings.caution(self.sheet, header, text, of_units or self.role is Role.UNITS)

    def leave_out(self, field: str, numbers: list[int], why: str) -> None:
        """For figures that only the operating rules need."""
        if numbers:
            text = f"left out '{self.headers[field]}' in {rows_in_words(numbers)}: {why}."
            if FIELDS[field].descriptive:
                self.note(text)
            else:
                self.caution(field, text)


def rows_in_words(numbers: list[int]) -> str:
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(map(str, numbers))}"


def read_table(sheet: Sheet, role: Role, findings: Findings) -> Table:
    """Rows that lack a required field are refused, and left out."""
    columns = columns_of(sheet, role, findings)
    by_field = {m.field.key: column for column in columns for m in column.meanings}
    headers = {key: column.header for key, column in by_field.items()}
    table = Table(sheet, headers, [], findings, role, by_field)
    required = [field.key for field in fields_of(role) if field.required]
    if missing := [key for key in required if key not in headers]:
        for key in missing:
            table.lacks(key)
    elif not sheet.rows:
        table.refuse(None, None, "There are no rows under this header.")
    else:
        _fill(table, columns, required)
    findings.tables.append(Understood(sheet.name, role, columns, len(table.rows)))
    if sheet.skipped:
        table.note(f"skipped {rows_in_words(sheet.skipped)}: totals, remarks or repeated headers.")
    return table


def _fill(table: Table, columns: list[Column], required: list[str]) -> None:
    used = [(column.index, column.meaning) for column in columns if column.meaning]
    in_doubt = {m.field.key for column in columns if column.in_doubt for m in column.meanings}
    strict = [c for c in columns if c.meanings and not c.meanings[0].field.lenient]
    mark = _decimal_mark(table, strict)
    lenient_mark = mark if len(strict) == len(table.columns) else _sure_mark(table, columns)
    overlong, stray = _overlong_rows(table), list[int]()
    for number, raw in table.sheet.rows:
        if number in overlong:
            continue
        row = Row(number, {}, set())
        for index, meaning in used:
            if index < len(raw) and raw[index] != "":
                own_mark = lenient_mark if meaning.field.lenient else mark
                _read_cell(table, row, raw[index], meaning, own_mark)
        # A row with only an id or a remark in it holds no figure.
        if row.values.keys() <= {"circuit"} and all(FIELDS[key].lenient for key in row.unread):
            stray += [number] if any(not FIELDS[key].descriptive for key in row.unread) else []
            continue
        row.unread.update(in_doubt)
        blank = [key for key in required if key not in row.values and key != "island"]
        for key in blank:
            if key not in row.unread:
                table.refuse(row, key, "The bus is missing.")
        if not blank:
            table.rows.append(row)
    if stray:
        table.caution(None, f"ignored {rows_in_words(stray)}, which has text in place of figures.")
    for key in (key for key in table.columns if FIELDS[key].lenient):
        numbers = [row.number for row in table.rows if key in row.unread]
        table.leave_out(key, numbers, "it is not a number, or its decimal mark is in doubt")


def _read_cell(
    table: Table, row: Row, cell: cells.Cell, meaning: Meaning, mark: str | None
) -> None:
    key, form = meaning.field.key, meaning.field.form
    try:
        if isinstance(cell, str) and len(cell) > _LONGEST_CELL:
            raise cells.BadCell(f"This is longer than {_LONGEST_CELL} characters.")
        if form is Form.BUS:
            row.values[key] = cells.bus_of(cell)
        elif form is Form.TEXT:
            row.values[key] = cells.label_of(cell) if key == "island" else cells.text_of(cell)
        elif cells.is_blank(cell) or (_may_be_endless(table, key) and cells.is_endless(cell)):
            return
        elif key in ("in_service", "normal_state", "out_of_service"):
            live = not cells.is_outage(cell) if key == "out_of_service" else cells.is_closed(cell)
            row.values["in_service"] = live and row.values.get("in_service", True)
        elif form is Form.YES_NO:
            row.values[key] = cells.yes_or_no(cell)
        elif mark is None and (figure := cells.written(cell)) and figure.either_way:
            row.unread.add(key)
        else:
            row.values[key] = cells.figure_of(cell, meaning, mark or ".")
    except cells.BadCell as error:
        row.unread.add(key)
        if not meaning.field.lenient:
            table.refuse(row, key, str(error))


def _may_be_endless(table: Table, key: str) -> bool:
    of_machine = key == "capacity" and table.role is Role.GENERATORS
    return of_machine or key in ("rating", "min_mvar", "max_mvar")


def _overlong_rows(table: Table) -> set[int]:
    """A stray separator, such as a decimal comma, shifts every cell after it."""
    sheet, width = table.sheet, len(table.sheet.headers)
    usual = Counter(len(row) for _, row in sheet.rows).most_common(1)[0][0]
    overlong = set()
    for number, row in (each for each in sheet.rows if len(each[1]) > width):
        longer = sheet.separator == "," and len(row) > max(usual, width) and row[width - 1] != ""
        if longer or any(cell != "" for cell in row[width:]):
            overlong.add(number)
            sizes = f"This row has {counted(len(row), 'cell')}, and the header {width}."
            cure = f"Put quotation marks around a cell that holds '{sheet.separator}'."
            table.refuse(Row(number, {}, set()), None, f"{sizes} {cure}")
    return overlong


def _sure_mark(table: Table, columns: list[Column]) -> str | None:
    """The mark for figures like '1,250': as the table's other figures show, or as the user says."""
    sheet, chosen = table.sheet, table.findings.choices.decimal
    marks, doubts = _marks_seen(sheet, columns)
    if len(marks) == 1:
        return marks.pop()
    only_points = not marks and "," not in doubts
    if only_points and sheet.separator == ",":
        return "."
    if chosen:
        return DECIMAL_MARKS[chosen]
    # Where a point parts thousands, spreadsheets separate with semicolons.
    return "." if not doubts or (only_points and sheet.separator != ";") else None


def _decimal_mark(table: Table, columns: list[Column]) -> str:
    if sure := _sure_mark(table, columns):
        return sure
    if not any(each.about_decimals for each in table.findings.questions):
        mark, problem = next(iter(_marks_seen(table.sheet, columns)[1].items()))
        answers = {
            name: "Decimals" if each == mark else "Thousands"
            for name, each in DECIMAL_MARKS.items()
        }
        table.findings.questions.append(Question(problem, answers, about_decimals=True))
    return "."


def _marks_seen(sheet: Sheet, columns: list[Column]) -> tuple[set[str], dict[str, Problem]]:
    """The decimal marks that figures prove, and for each mark the first figure left in doubt."""
    marks, doubts = set(), dict[str, Problem]()
    for column in columns:
        if not column.meanings or column.meanings[0].field.form is not Form.NUMBER:
            continue
        for (number, _), cell in zip(sheet.rows, sheet.cells(column.index), strict=True):
            if not isinstance(cell, str) or cell.isdigit() or not (figure := cells.written(cell)):
                continue
            if proven := figure.mark:
                marks.add(proven)
            elif figure.either_way and (mark := figure.digits[-4]) not in doubts:
                text = f"Does the '{mark}' in {figure.digits} mark decimals or thousands?"
                doubts[mark] = Problem(text, file=sheet.name, row=number, column=column.header)
    return marks, doubts
