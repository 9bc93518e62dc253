"""How lines and units get their ids."""

from collections import Counter
from collections.abc import Container, Iterable
from itertools import count

from ppsr_core.case.model import Line


def named_lines(ends: Iterable[tuple[str, str]]) -> tuple[Line, ...]:
    """Lines with ids like '4-5', and '4-5#2' for the second of a parallel pair."""
    seen: Counter[str] = Counter()
    lines = []
    for source, target in ends:
        name = f"{source}-{target}"
        seen[name] += 1
        lines.append(Line(name if seen[name] == 1 else f"{name}#{seen[name]}", source, target))
    return tuple(lines)


def free_unit_id(bus: str, taken: Container[str]) -> str:
    """The bus's own id for its first unit, then '10#2', '10#3' and so on."""
    if bus not in taken:
        return bus
    return next(name for number in count(2) if (name := f"{bus}#{number}") not in taken)
