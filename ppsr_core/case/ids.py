"""How lines and units get their ids."""

from collections import Counter
from collections.abc import Container, Iterable
from itertools import count

from ppsr_core.case.model import Line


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
