"""Which field each column of a sheet holds, and the questions that this leaves."""

import re
from collections.abc import Iterable
from itertools import chain, islice

from ppsr_core.case.errors import Problem
from ppsr_core.case.wording import listed
from ppsr_core.files.reading.tables.cells import (
    KINDS,
    are_switch_states,
    is_blank,
    is_figure,
    is_yes_or_no,
    label_of,
    needs_measure,
    text_of,
)
from ppsr_core.files.reading.tables.choices import ANY_TABLE, IGNORE, header_key, meaning_from
from ppsr_core.files.reading.tables.fields import FIELDS, HOURS, RAMPS, Form, Role, fields_of
from ppsr_core.files.reading.tables.findings import Column, Findings, Question
from ppsr_core.files.reading.tables.headers import (
    Match,
    Meaning,
    compact,
    ends_from_nought,
    match,
    meanings_of,
    resembling,
    uneven_charging,
    words_of,
)
from ppsr_core.files.reading.tables.sheet import Sheet, Subject
from ppsr_core.files.reading.technologies import technology_of

_SAMPLES = 3


def columns_of(sheet: Sheet, role: Role, findings: Findings) -> list[Column]:
    columns = [Column(i, header, _sample(sheet, i)) for i, header in enumerate(sheet.headers)]
    chosen = _apply_choices(sheet, role, columns, findings)
    taken = {column.meaning.field for column in chosen if column.meaning}
    others = [column for column in columns if column not in chosen]
    found = {c.index: match(re.sub(r" \(copy \d+\)$", "", c.header), role) for c in others}
    if role in (Role.UNITS, Role.GENERATORS):
        found |= _types_that_are_technologies(sheet, role, others)
    for column in sorted(others, key=lambda column: found[column.index].tentative):
        if role is Role.LINES and sheet.header_row is None and len(columns) == 2 and not chosen:
            column.meanings = (Meaning(FIELDS["to" if column.index else "from"]),)
            continue
        if (own := found[column.index]).tentative:
            taken |= {meaning.field for each in columns for meaning in each.meanings}
        if _fits(sheet, column, own):
            column.meanings = tuple(each for each in own.meanings if each.field not in taken)
            _settle_measure(sheet, column, findings)
    for field in fields_of(role):
        rivals = [c for c in columns if c.meaning and c.meaning.field is field]
        if len(rivals) > 1:
            _settle_rivals(sheet, role, rivals, findings)
    _stand_in_for_bus(role, columns)
    if role is Role.LINES:
        _stand_in_for_end(columns)
    elif role is Role.UNITS:
        _take_load_as_critical(sheet, columns)
    _ask_about_lookalikes(sheet, role, columns, others, findings)
    return columns


def ask_whether_critical(sheet: Sheet, column: Column, rows: str, findings: Findings) -> None:
    load = column.meanings[0]
    column.meanings = (Meaning(FIELDS["demand"], load.measure), load)
    text = "a load, but no type. Is it a critical load, or the bus's normal load?"
    _ask(sheet, column, f"{rows.capitalize()} {text}", findings, False)


def note_ignored_columns(findings: Findings) -> None:
    for table in dict.fromkeys(each.table for each in findings.tables):
        if ignored := _ignored_in_words(findings.columns_of(table)):
            findings.note(f"{table}: ignored {ignored}.")


def _ignored_in_words(columns: Iterable[Column]) -> str:
    """Runs such as period1 to period60 are named by their ends."""
    runs: dict[str, list[str]] = {}
    for column in columns:
        if not column.meanings and column.sample:
            runs.setdefault(column.header.rstrip("0123456789"), []).append(f"'{column.header}'")
    named = ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else run for run in runs.values())
    return listed(chain.from_iterable(named), most=12)


def _sample(sheet: Sheet, index: int) -> str:
    filled = (row[index] for _, row in sheet.rows if index < len(row) and row[index] != "")
    return "; ".join(text_of(cell)[:24] for cell in islice(filled, _SAMPLES))


def _types_that_are_technologies(
    sheet: Sheet, role: Role, columns: list[Column]
) -> dict[int, Match]:
    """'Unit type' may say STEAM, where another column, or none, has to say BS or NBS."""
    found = {c.index: each for c in columns for each in match(c.header, Role.UNITS).meanings[:1]}
    typed = {
        i: set(map(text_of, sheet.cells(i))) for i, m in found.items() if m.field.key == "type"
    }
    others = {
        index: Match((Meaning(FIELDS["technology"]),), loose=True)
        for index, texts in typed.items()
        if any(map(technology_of, texts)) and not any(KINDS.get(compact(t)) for t in texts)
    }
    flagged = any(meaning.field.key == "black_start" for meaning in found.values())
    return others if role is Role.GENERATORS or flagged or len(others) < len(typed) else {}


def _fits(sheet: Sheet, column: Column, found: Match) -> bool:
    """'State' may say open or closed, but more often says Ohio."""
    if not (found.loose or found.tentative):
        return True
    field = found.meanings[0].field
    filled = [cell for cell in sheet.cells(column.index) if cell != ""]
    if found.loose:
        return field.form is not Form.YES_NO or 2 * sum(map(is_yes_or_no, filled)) >= len(filled)
    given = {cell for cell in filled if not is_blank(cell)}
    if field.key == "normal_state":
        words = set(words_of(column.header))
        plain = bool(words & {"state", "status", "closed"}) and "open" not in words
        return are_switch_states(given, bare=plain)
    test = {Form.NUMBER: is_figure, Form.YES_NO: is_yes_or_no}.get(field.form)
    return test is None or all(map(test, given))


def _apply_choices(
    sheet: Sheet, role: Role, columns: list[Column], findings: Findings
) -> list[Column]:
    choices = findings.choices.columns
    for column in columns:
        keys = ((table, header_key(column.header)) for table in (sheet.name, ANY_TABLE))
        _choose(column, role, [choices[key] for key in keys if key in choices])
    taken, ends = {c.meaning.field for c in columns if c.meaning}, ends_from_nought(sheet.headers)
    ends |= uneven_charging(sheet.headers) if role is Role.LINES else {}
    for column in columns:
        code = sheet.known_columns.get(column.header) or ends.get(compact(column.header))
        if code and not column.chosen:
            known = meaning_from(code)
            _choose(column, role, [] if known and known.field in taken else [known])
    return [column for column in columns if column.chosen]


def _choose(column: Column, role: Role, meanings: list[Meaning | None]) -> None:
    if fitting := [each for each in meanings if each is None or role in each.field.roles]:
        column.meanings, column.chosen = (fitting[0],) if fitting[0] else (), True


def _ask(sheet: Sheet, column: Column, text: str, findings: Findings, ignorable: bool) -> None:
    column.in_doubt = True
    answers = {meaning.code: meaning.words for meaning in column.meanings}
    problem = Problem(text, file=sheet.name, row=sheet.header_row, column=column.header)
    findings.questions.append(
        Question(problem, answers | ({IGNORE: "Ignore it"} if ignorable else {}))
    )


def _settle_measure(sheet: Sheet, column: Column, findings: Findings) -> None:
    if len(column.meanings) < 2:
        return
    cells = sheet.cells(column.index)
    one_field = len({meaning.field.key for meaning in column.meanings} - {"ramp_share"}) == 1
    if one_field and not any(map(needs_measure, cells)):
        # Only zeros, clock times, and figures that name their own measure.
        has_clock = ":" in "".join(map(str, cells))
        hours = [each for each in column.meanings if each.measure is HOURS and has_clock]
        column.meanings = tuple(hours or column.meanings[:1])
    elif column.meanings[0].field.lenient:
        column.meanings = ()
    elif one_field:
        _ask(sheet, column, "The header does not say what it is measured in.", findings, False)
    else:
        _ask(sheet, column, "The header could mean several things.", findings, True)


def _settle_rivals(sheet: Sheet, role: Role, rivals: list[Column], findings: Findings) -> None:
    best = [column for column in rivals if not match(column.header, role).loose] or rivals
    values = {c.index: [label_of(cell) for cell in sheet.cells(c.index)] for c in best}
    best = [column for column in best if column.sample] or best[:1]
    field = best[0].meanings[0].field
    if field.form is Form.BUS and any(match(c.header, role).owned for c in best):
        best = [c for c in best if match(c.header, role).owned or not _counts(values[c.index])]
    first = best[0]
    agree = all(
        values[c.index] == values[first.index] and c.meanings == first.meanings for c in best
    )
    if agree or field.key in ("unit", "name", "bus_name"):
        best = [first]
    elif field.lenient:
        best = [first] if field.form is Form.TEXT or field.key == "rating" else []
    for column in rivals:
        if column not in best:
            column.meanings = ()
    if len(best) > 1:
        for column in best[1:]:
            column.in_doubt = True
        others = listed(f"'{column.header}'" for column in best[1:])
        _ask(sheet, first, f"Both this and {others} could be the {field.title}.", findings, True)


def _counts(values: list[str]) -> bool:
    """Whether the column merely numbers the rows."""
    return any(values == [str(n + first) for n in range(len(values))] for first in (0, 1))


def _stand_in_for_bus(role: Role, columns: list[Column]) -> None:
    """With no other column for the bus, its name will do."""
    named = {c.meanings[0].field.key: c for c in columns if c.meanings}
    if role is not Role.LINES and "bus" not in named:
        name = Meaning(FIELDS["bus_name"])
        by_name = (c for c in columns if name in match(c.header, Role.BUSES).meanings)
        if column := next(by_name, None):
            column.meanings = (Meaning(FIELDS["bus"]),)


def _stand_in_for_end(columns: list[Column]) -> None:
    """With an HV and an MV bus, or an MV and an LV bus, a transformer has just two windings."""
    named = {c.meanings[0].field.key: c for c in columns if c.meanings}
    if "third" in named and len(missing := {"from", "to"} - named.keys()) == 1:
        named["third"].meanings = (Meaning(FIELDS[missing.pop()]),)


def _take_load_as_critical(sheet: Sheet, columns: list[Column]) -> None:
    """In a table of nothing but critical loads, 'Load' or 'MW' is their demand."""
    keys = {meaning.field.key for column in columns for meaning in column.meanings}
    of_loads = sheet.subject is Subject.CRITICAL_LOADS or not keys & {"type", "capacity"}
    if not of_loads or keys & {"demand", "cranking_power", "cranking_time", "black_start"}:
        return
    for column in columns:
        load = match(column.header, Role.LOADS).meanings
        if load and load[0].field.key == "load" and not column.chosen and not column.in_doubt:
            column.meanings = (Meaning(FIELDS["demand"], load[0].measure),)
            return


def _ask_about_lookalikes(
    sheet: Sheet, role: Role, columns: list[Column], unchosen: list[Column], findings: Findings
) -> None:
    """Ignoring a misspelt 'Latest start' would give a plan that breaks it."""
    present = {meaning.field.key for column in columns for meaning in column.meanings}
    present.update(RAMPS if present.intersection(RAMPS) else ())
    missing = [field for field in fields_of(role) if field.decisive and field.key not in present]
    for column in unchosen:
        if column.meanings or not (field := resembling(column.header, missing)):
            continue
        if not all(map(is_blank, sheet.cells(column.index))):
            column.meanings = tuple(meanings_of(field))
            _ask(sheet, column, f"Is this the {field.title}?", findings, True)
