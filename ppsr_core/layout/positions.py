"""Where each bus lies on the drawing.

The built-in grids' drawings ship with ppsr. `python -m ppsr_core.files.builtin` draws those anew.
"""

import hashlib
import json
import math
import statistics
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from ppsr_core.case.events import neighbours_of
from ppsr_core.case.model import Case
from ppsr_core.scenarios.study import Study

Positions = dict[str, tuple[float, float]]

LINE_LENGTH = 60
_BEARINGS = 12
_SHIPPED = Path(__file__).parent / "drawings.json"


def bus_positions(case: Case) -> Positions:
    """Each bus's x and y, with y growing downward and a typical line `LINE_LENGTH` long."""
    case = case.as_shown
    shipped = None if has_coordinates(case) else _shipped().get(_fingerprint(case))
    points = shipped or _points(case)
    return {bus.id: (float(x), float(y)) for bus, (x, y) in zip(case.buses, points, strict=True)}


def with_positions(study: Study) -> Study:
    """The study with a position for every bus. Those that it already holds are kept."""
    if study.positions.keys() >= study.case.as_shown.bus_by_id.keys():
        return study
    return replace(study, positions=bus_positions(study.case) | dict(study.positions))


def with_neighbours(
    positions: Mapping[str, tuple[float, float]], *cases: Case
) -> Mapping[str, tuple[float, float]]:
    """Each of their neighbours stands beside the bus that it ties to, where there is most room.

    A scenario adds it, so the study holds no position for it.
    """
    ties = {own: bus for case in cases for own, bus in neighbours_of(case).items()}
    if not (ties := {own: bus for own, bus in ties.items() if own not in positions}):
        return positions
    placed, case = dict(positions), cases[0].as_shown
    ends = ((line.source, line.target) for line in case.lines if line.source in positions)
    lengths = [math.dist(positions[one], positions[other]) for one, other in ends]
    reach = statistics.median(lengths or [0]) or LINE_LENGTH
    for own, bus in ties.items():
        x, y = placed[bus]
        turns = (math.tau * step / _BEARINGS for step in range(_BEARINGS))
        points = [(x + reach * math.cos(turn), y + reach * math.sin(turn)) for turn in turns]
        others = [point for name, point in placed.items() if name != bus]
        placed[own] = max(points, key=lambda at: min((math.dist(at, p) for p in others), default=0))
    return placed


def has_coordinates(case: Case) -> bool:
    return any(bus.longitude is not None and bus.latitude is not None for bus in case.buses)


def _points(case: Case) -> list[list[int]]:
    from ppsr_core.layout.arrange import arrange

    return (arrange(case) * LINE_LENGTH).round().astype(int).tolist() if case.buses else []


def _fingerprint(case: Case) -> str:
    shape = [list(case.bus_by_id), [(line.source, line.target) for line in case.lines]]
    return hashlib.sha256(json.dumps(shape).encode()).hexdigest()[:16]


@cache
def _shipped() -> dict[str, list[list[int]]]:
    return json.loads(_SHIPPED.read_text(encoding="utf-8"))


def ship_drawings(cases: Iterable[Case]) -> None:
    drawings = {_fingerprint(case): _points(case) for case in cases}
    _SHIPPED.write_text(json.dumps(drawings, separators=(",", ":")) + "\n", encoding="utf-8")
