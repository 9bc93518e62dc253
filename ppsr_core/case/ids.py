"""How lines and units get their ids, and how an item is found, or changed, by what it is called."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Case, Line, one_per_device
from ppsr_core.case.wording import listed

Item = TypeVar("Item")


class Namer:
    """Gives lines or transformers their ids, in the file's order."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def next_id(self, *buses: str) -> str:
        name = "-".join(buses)
        self._seen[name] += 1
        return name if self._seen[name] == 1 else f"{name}#{self._seen[name]}"


def named_lines(ends: Iterable[tuple[str, str]]) -> tuple[Line, ...]:
    """Lines with ids like '4-5', and '4-5#2' for the second of a parallel pair."""
    namer = Namer()
    return tuple(Line(namer.next_id(source, target), source, target) for source, target in ends)


def free_unit_id(bus: str, taken: Container[str]) -> str:
    """The bus's own id for its first unit, then '10#2', '10#3' and so on."""
    if bus not in taken:
        return bus
    return next(name for number in count(2) if (name := f"{bus}#{number}") not in taken)


def buses_called(case: Case, text: str) -> list[str]:
    """The bus of that id, with or without the word 'bus', or else all buses of that name.

    Failing those, a name's first words will do, since many end in a voltage.
    """
    bare = re.sub(r"(?i)^bus\s+", "", text)
    if found := next((each for each in (text, bare) if each in case.as_shown.bus_by_id), None):
        return [found]
    wanted = [words for each in (text, bare) if (words := each.casefold().split())]
    names = {bus.id: bus.name.casefold().split() for bus in case.buses}
    whole = [bus for bus, name in names.items() if name in wanted]
    # A number that is no bus's id is a slip, even if some name begins with it.
    starts = [words for words in wanted if not words[0].isdigit() and words[0] != "bus"]
    return whole or [bus for bus, name in names.items() if any(name[: len(w)] == w for w in starts)]


def bus_called(case: Case, text: str, field: str) -> str:
    """Raises InputError under the name `field` unless the text names just one bus."""
    if len(found := buses_called(case, text)) == 1:
        return found[0]
    several = f"Several buses are called {text}. Give one of their numbers: {listed(found)}."
    raise InputError(Problem(several if found else f"There is no bus {text} in this case.", field))


def line_called(case: Case, text: str) -> Line:
    """By its id, its transformer's, or its two buses the other way round. Raises InputError."""
    if text in case.line_by_id:
        return case.line_by_id[text]
    found = one_per_device(x for x in case.lines if text in (x.device, f"{x.target}-{x.source}"))
    if len(found) > 1:
        several = f"Several lines join {text}. Give one of {listed(line.id for line in found)}."
        raise InputError(Problem(several, "line"))
    return found[0] if found else find(case.line_by_id, text, "line")


def find(items: Mapping[str, Item], name: str, noun: str) -> Item:
    if name not in items:
        raise InputError(Problem(f"There is no {noun} {name} in this case.", noun))
    return items[name]


def with_items(case: Case, table: str, noun: str, ids: Iterable[str], **changes: Any) -> Case:
    items = {item.id: item for item in getattr(case, table)}
    for name in ids:
        items[name] = replace(find(items, name, noun), **changes)
    tables: dict[str, Any] = {table: tuple(items.values())}
    return replace(case, **tables)


def with_unit(case: Case, unit: str, **changes: Any) -> Case:
    return with_items(case, "units", "unit", [unit], **changes)
