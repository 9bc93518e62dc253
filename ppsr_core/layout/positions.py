"""Where each bus lies on the drawing.

The built-in grids' drawings ship with ppsr. `python -m ppsr_core.files.builtin` draws those anew.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from ppsr_core.case.model import Case
from ppsr_core.scenarios.study import Study

Positions = dict[str, tuple[float, float]]

LINE_LENGTH = 60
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
