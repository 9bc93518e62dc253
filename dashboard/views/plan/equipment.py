"""The line or unit that a planner means, by its id, its buses, or what the page prints."""

import re
from collections.abc import Iterator
from itertools import product

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import buses_called
from ppsr_core.case.model import Case, Line, Unit
from ppsr_core.case.wording import listed

_LINE_NOUN = re.compile(r"(?i)^(line|transformer)\s+")
_UNIT_NOUN = re.compile(
    r"(?i)^(the\s+)?((black-start )?unit|generator|(critical )?load)\s+(at\s+)?"
)


def equipment_named(case: Case, text: str, field: str) -> Line | Unit:
    """'line 4-5' or 'unit 10', with or without the first word."""
    printed = re.sub(r"^the\s+", "", text.casefold())
    if len(units := [unit for unit in case.units if unit.label.casefold() == printed]) == 1:
        return units[0]
    if _UNIT_NOUN.match(text):
        return unit_named(case, _UNIT_NOUN.sub("", text), field)
    is_unit = text in case.unit_by_id or buses_called(case, text)
    if is_unit and not _LINE_NOUN.match(text):
        return unit_named(case, text, field)
    if _LINE_NOUN.match(text) or "-" in text or any(_lines(case, text)):
        return line_named(case, text, field)
    raise InputError(Problem(f"There is no line or unit {text} in this case.", field))


def equipment_words(item: Line | Unit) -> str:
    """The shortest words that `equipment_named` cannot mistake."""
    if isinstance(item, Unit):
        return f"unit {item.id}"
    return f"{'transformer' if item.is_winding else 'line'} {item.name}"


def unit_named(case: Case, name: str, field: str = "unit") -> Unit:
    """By its id or, if it is the only one there, by its bus."""
    if name in case.unit_by_id:
        return case.unit_by_id[name]
    buses = buses_called(case, name)
    if len(there := [unit for unit in case.units if unit.bus in buses]) == 1:
        return there[0]
    choices = f" Name one of {listed(unit.id for unit in there)}." if there else ""
    raise InputError(Problem(f"There is no unit {name} in this case.{choices}", field))


def line_named(case: Case, text: str, field: str) -> Line:
    name = _LINE_NOUN.sub("", text)
    if line := next(_lines(case, name), None):
        return line
    raise InputError(Problem(f"There is no line {name}. Name both ends: 4-5.", field))


def _lines(case: Case, text: str) -> Iterator[Line]:
    """Those that the text may stand for: either way round, and with buses by their names."""
    for name in (text, re.sub(r" \(circuit .*\)$", "", text)):
        yield from (line for line in case.lines if name in (line.id, line.device, line.short_label))
    for dash in re.finditer("-", text):
        ends = (
            buses_called(case, end.strip()) for end in (text[: dash.start()], text[dash.end() :])
        )
        pairs = [f"{a}-{b}" for pair in product(*ends) for a, b in (pair, pair[::-1])]
        found = [case.line_by_id[each] for each in pairs if each in case.line_by_id]
        # Names that fit several lines fit none.
        if len({frozenset((line.source, line.target)) for line in found}) == 1:
            yield from found
