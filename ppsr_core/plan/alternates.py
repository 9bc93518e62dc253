"""A unit's cranking path as lines, and an alternate that shares as few of them as it can."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from ppsr_core.case.model import Kind, Line
from ppsr_core.case.paths import Path
from ppsr_core.plan.schedule import Schedule


class Alternate(NamedTuple):
    """Only the path is sought. No start time or AC state is checked for it."""

    path: Path
    shared: tuple[Line, ...]


def unit_paths(schedule: Schedule) -> dict[str, tuple[Path, Alternate | None]]:
    """The path and the alternate of each unit that the plan starts, in order of time."""
    starts = {name: start for name, start in schedule.plan.starts.items() if start}
    units = schedule.case.unit_by_id
    buses = {name: units[name].bus for name in sorted(starts, key=starts.__getitem__)}
    found = {
        b: (cranking_path(schedule, b), alternate_path(schedule, b)) for b in {*buses.values()}
    }
    return {name: found[bus] for name, bus in buses.items()}


def cranking_path(schedule: Schedule, bus: str) -> Path:
    feeders, buses, lines = schedule.end.feeders, [bus], []
    while closing := feeders.get(buses[-1]):
        buses.append(closing.source)
        lines.append(schedule.case.line_by_id[closing.line])
    return Path(tuple(reversed(buses)), tuple(reversed(lines)))


def alternate_path(schedule: Schedule, bus: str) -> Alternate | None:
    """None if every path from a black-start bus takes all the lines of the plan's own.

    Of paths that share as few, it takes the one with the fewest buses of other islands, and then
    the fastest. A transformer's windings count as shared together. It relies on no source that an
    event has taken, and on no line that is out of service when the bus is energised, or later.
    """
    case, own = schedule.case, cranking_path(schedule, bus)
    used = {part.id for line in own.lines for part in case.whole_of(line)}
    island_of, end = schedule.plan.island_of, schedule.end
    sources = {s.unit.bus for s in end.started.values() if s.unit.kind is Kind.BLACK_START}
    # A system that an event has left with no black-start unit goes by the bus of a generator.
    sources |= {s.unit.bus for s in end.started.values() if not s.is_load} & {
        *end.system_of.values()
    }
    heap: list[tuple[tuple[int, int, float, int], int, str, Line | None]] = []
    heap.append(((0, 0, 0.0, 0), 0, bus, None))
    towards: dict[str, Line | None] = {}
    pushed = 0
    while heap:
        (shared, outside, minutes, hops), _, at, via = heapq.heappop(heap)
        if at in towards:
            continue
        if shared >= len(own.lines):
            return None
        towards[at] = via
        if at in sources and at != bus:
            buses, lines = zip(*_steps(towards, at), strict=True)
            in_both = tuple(line for line in lines if line.id in used)
            return Alternate(Path((*buses, bus), lines), in_both)
        for line in case.lines_at[at]:
            is_out = case.back_at(line) > end.live.get(bus, 0)
            if (other := line.other_end(at)) not in towards and not is_out:
                is_outside, pushed = island_of.get(other) != island_of[bus], pushed + 1
                later = minutes + case.minutes_to_close(line)
                cost = shared + (line.id in used), outside + is_outside, later, hops + 1
                heapq.heappush(heap, (cost, pushed, other, line))
    return None


def _steps(towards: dict[str, Line | None], bus: str) -> Iterator[tuple[str, Line]]:
    while line := towards[bus]:
        yield bus, line
        bus = line.other_end(bus)
