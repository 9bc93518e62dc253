"""Which lines an island closes, and when. Times here are in minutes."""

import heapq
import math
import re
from collections.abc import Callable, Container, Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_up
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import bus_called
from ppsr_core.case.model import Case, Line
from ppsr_core.case.plan import Closing


class Arrival(NamedTuple):
    """The soonest that a bus can be live, and the last line of that path. A root has none."""

    minute: float
    line: Line | None
    is_star_point: bool = False

    @property
    def period(self) -> int:
        return periods_up(self.minute)


def fastest_paths(
    case: Case, roots: Iterable[str], within: Container[str] | None = None
) -> dict[str, Arrival]:
    """Each bus that these black-start buses reach, soonest first. Fewer lines break a tie.

    No path passes another black-start bus, or enters an approved path from the side. Of parallel
    circuits or transformers that are as fast, it takes the one with the highest rating, and then
    the least impedance.
    """
    heap: list[tuple[float, int, int, str, Line | None]] = [
        (case.live_minute(root), 0, order, root, None) for order, root in enumerate(roots)
    ]
    heapq.heapify(heap)
    found: dict[str, Arrival] = {}
    order = len(heap)
    while heap:
        minute, hops, _, bus, feeder = heapq.heappop(heap)
        if bus in found:
            continue
        found[bus] = Arrival(minute, feeder, case.is_star_point(bus))
        for line in strongest_first(case, bus):
            other = line.other_end(bus)
            is_open = other not in case.black_starts and (within is None or other in within)
            if is_open and other not in found and case.may_feed(line, other):
                later, order = minute + case.minutes_to_close(line), order + 1
                heapq.heappush(heap, (later, hops + 1, order, other, line))
    return found


def strongest_first(case: Case, bus: str) -> list[Line]:
    """The bus's lines. Parallel circuits change places among themselves, and so do windings."""
    lines = case.lines_at[bus]
    places: dict[str | None, list[int]] = {}
    for place, line in enumerate(lines):
        is_winding = case.is_star_point(line.target) and line.source == bus
        places.setdefault(None if is_winding else line.other_end(bus), []).append(place)
    ordered = list(lines)
    for alike in (each for each in places.values() if len(each) > 1):
        for place, line in zip(
            alike, sorted((lines[at] for at in alike), key=_weakness), strict=True
        ):
            ordered[place] = line
    return ordered


def _weakness(line: Line) -> tuple[float, float]:
    if (branch := line.branch) is None:
        return math.inf, math.inf
    return -(branch.rating_mva or math.inf), math.hypot(branch.resistance, branch.reactance)


def lines_along(case: Case, buses: Iterable[str]) -> list[Line]:
    """Between each bus and the next: the line that is approved, or else the one a plan would take.

    Raises InputError where no line or transformer in service joins the two.
    """
    found: list[Line] = []
    for near, far in pairwise(buses):
        ways = [[line] for line in strongest_first(case, near)] if near in case.lines_at else []
        stars = (way[0] for way in ways if case.is_star_point(way[0].target))
        ways += [[first, last] for first in stars for last in case.lines_at[first.target]]
        if near == far or not (ways := [w for w in ways if far in (w[-1].source, w[-1].target)]):
            raise InputError(
                Problem(f"No line that can close joins buses {near} and {far}.", "lines")
            )
        approved = [way for way in ways if case.may_feed(way[-1], far)]
        found += min(approved or ways, key=lambda way: sum(map(case.minutes_to_close, way)))
    return found


def lines_called(case: Case, text: str) -> tuple[str, ...]:
    """The lines of a path that is written as its buses or its lines. Raises InputError."""
    names = [name.strip() for name in re.split("[,→]|->", text) if name.strip()]
    has_buses = all(name in case.bus_by_id for name in names) and len(names) > 1
    if not has_buses and (not names or any(name in case.line_by_id for name in names)):
        return tuple(names)
    if len(buses := [bus_called(case, name, "lines") for name in names]) == 1:
        message = f"A path needs each bus from a black-start bus on, not '{text}'."
        raise InputError(Problem(message, "lines"))
    return tuple(line.id for line in lines_along(case, buses))


def path_words(paths: Mapping[str, Arrival], bus: str, station: Callable[[str], str]) -> str:
    """'1 → 2 → 4', from the black-start bus."""
    buses = [bus]
    while line := paths[buses[-1]].line:
        buses.append(line.other_end(buses[-1]))
    return " → ".join(station(bus) for bus in reversed(buses) if not paths[bus].is_star_point)


def just_in_time(
    case: Case, root: str | None, feeders: Mapping[str, Line | None], starts: Mapping[str, int]
) -> tuple[Closing, ...]:
    """Close only the lines that a start needs, each as late as it can be, from the root outward.

    `feeders` maps a bus to the line that feeds it. A start that comes too soon for its path leaves
    the closings late, which the verifier then reports. A replan has no `root`, but live buses.
    """
    source: dict[str, tuple[str, Line]] = {}
    due: dict[str, float] = {}
    for name in sorted(starts, key=starts.__getitem__):
        bus, path = case.unit_by_id[name].bus, []
        due.setdefault(bus, starts[name] * MINUTES_PER_PERIOD)
        while bus not in source and (line := feeders.get(bus)):
            path.append((bus, (bus := line.other_end(bus), line)))
        source.update(reversed(path))
    for bus, (above, line) in reversed(source.items()):
        latest = _minutes_before(due[bus], case.minutes_to_close(line))
        due[above] = min(due.get(above, math.inf), latest)
    # The paper's rules let a unit that draws nothing start before there is any power.
    if root is not None:
        due[root] = case.live_minute(root) if case.has_switching else 0
    for bus, (above, line) in source.items():
        due[bus] = max(due[bus], due[above] + case.minutes_to_close(line))
    steps = (Closing(line.id, above, bus, due[bus]) for bus, (above, line) in source.items())
    return tuple(sorted(steps, key=lambda step: step.minute))


def _minutes_before(minute: float, duration: float) -> float:
    """Rounded so that adding the duration again never passes the minute."""
    before = minute - duration
    return before if before + duration <= minute else math.nextafter(before, -math.inf)
