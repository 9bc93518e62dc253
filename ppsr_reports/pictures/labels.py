"""Put labels on a map so that none covers another."""

import math
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ppsr_reports.pictures.canvas import DOTS_PER_INCH, POINTS_PER_INCH

Point = tuple[float, float]
_DIRECTIONS = np.array(
    [(0, 1), (1, 0), (0, -1), (-1, 0), (0.8, 0.8), (0.8, -0.8), (-0.8, 0.8), (-0.8, -0.8)]
)
_POINTS_PER_DOT = POINTS_PER_INCH / DOTS_PER_INCH


class LabelPlacer:
    """Works in points on paper. A box is its centre's x and y, half width and half height."""

    def __init__(self, axes: Axes, marks: Sequence[Point], radii: Iterable[float]) -> None:
        axes.apply_aspect()
        self._axes = axes
        self._frame = axes.bbox.get_points() * _POINTS_PER_DOT
        sizes = np.fromiter(radii, dtype=float)
        self._marks = np.column_stack([self._on_paper(marks), sizes, sizes])
        self._labels = np.empty((0, 4))

    def place(
        self, text: str, size: float, at: Point, gaps: Sequence[float], may_cover_marks: bool
    ) -> Point | None:
        """The offset of the text's centre from `at`, at one of the gaps; None if it has no room."""
        padding = 3.0 if may_cover_marks else 0.2
        half = np.array([0.5 * size * sum(map(_width, text)), 0.5 * size]) + padding
        offsets = np.vstack([_DIRECTIONS * gap + np.sign(_DIRECTIONS) * half for gap in gaps])
        centres = self._on_paper([at]) + offsets
        inside = ((centres - half >= self._frame[0]) & (centres + half <= self._frame[1])).all(1)
        covered = _overlaps(centres, half, self._marks)
        free = inside & (_overlaps(centres, half, self._labels) == 0)
        if not may_cover_marks:
            free &= covered == 0
        if not free.any():
            return None
        best = int(np.where(free, covered, math.inf).argmin())
        self._labels = np.vstack([self._labels, [*centres[best], *half]])
        return offsets[best][0], offsets[best][1]

    def keep_clear(self, places: Sequence[Point], radius: float) -> None:
        """No label may cover these marks."""
        boxes = np.column_stack([self._on_paper(places), np.full((len(places), 2), radius)])
        self._labels = np.vstack([self._labels, boxes])

    def _on_paper(self, places: Sequence[Point]) -> NDArray[np.float64]:
        return self._axes.transData.transform(np.array(places)) * _POINTS_PER_DOT


def _width(character: str) -> float:
    """A generous guess, as a share of the type's size. Measuring each label takes far longer."""
    if character in "MW" or unicodedata.east_asian_width(character) in "WF":
        return 1.05
    return 0.78 if character.isupper() else 0.66


def _overlaps(
    centres: NDArray[np.float64], half: NDArray[np.float64], boxes: NDArray[np.float64]
) -> NDArray[np.int64]:
    """For each centre, how many of the boxes a label there would touch."""
    apart = np.abs(centres[:, np.newaxis] - boxes[:, :2])
    return (apart < half + boxes[:, 2:]).all(axis=2).sum(axis=1)
