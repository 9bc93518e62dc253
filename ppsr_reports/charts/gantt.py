"""The start-up Gantt: a bar for each unit's phases, and a triangle where loads are served."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ppsr_core.plan.actions import Phase, UnitStart

# How solid each phase's bar is. The start is what a plan decides, so it stands out most.
PHASE_TINTS = {Phase.CRANKING: 1.0, Phase.RAMPING: 0.5, Phase.FULL_OUTPUT: 0.22}


class GanttRow(NamedTuple):
    """A row of one unit or, if `folded`, of an island or of its critical loads."""

    label: str
    island: str
    steps: list[UnitStart]
    folded: bool = False
    height: float = 1.0
    top: float = 0.0

    @property
    def middle(self) -> float:
        return self.top + self.height / 2


class Lane(NamedTuple):
    """The place within a row of one bar, or of the triangle that several loads may share."""

    row: GanttRow
    steps: list[UnitStart]
    y: float
    thickness: float


@dataclass(frozen=True)
class Gantt:
    """x is in periods, up to `end`. y runs downward, in the unit of the rows' heights."""

    rows: list[GanttRow]
    bars: list[Lane]
    loads: list[Lane]
    colours: dict[str, str]
    end: int

    @property
    def height(self) -> float:
        return self.rows[-1].top + self.rows[-1].height

    def spans(self, phase: Phase) -> Iterator[tuple[Lane, int, int]]:
        """Each bar that shows this phase, and the periods from and to which it does."""
        place = list(PHASE_TINTS).index(phase)
        for lane in self.bars:
            step = lane.steps[0]
            edges = (step.start, step.cranked, step.at_full_output, self.end)
            if (left := edges[place]) < (right := min(edges[place + 1], self.end)):
                yield lane, left, right

    def windows(self, side: str, lanes: Iterable[Lane]) -> list[tuple[Lane, UnitStart, int]]:
        """Each "earliest" or "latest" start in these lanes that is in view."""
        return [
            (lane, step, period)
            for lane in lanes
            for step in lane.steps
            if (period := getattr(step.unit, side)) is not None and period <= self.end
        ]


def grouped(steps: Iterable[UnitStart]) -> list[list[UnitStart]]:
    """The loads served in one period share a mark."""
    groups: dict[int | str, list[UnitStart]] = defaultdict(list)
    for step in steps:
        groups[step.start if step.is_load else step.unit.id].append(step)
    return list(groups.values())
