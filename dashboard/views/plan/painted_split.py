"""The split that the planner is painting. It is whole and connected after every stroke."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace

from dashboard.server.workspace import Workspace
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.training.drawing import fill, paint
from ppsr_core.training.position import Position
from ppsr_core.training.rules import Draw

Split = Mapping[str, str]


class PaintedSplit:
    """A draft belongs to one case, so any edit puts an end to it."""

    def __init__(self, workspace: Workspace) -> None:
        self.version = 0
        self._lock = threading.RLock()
        self._case: Case | None = None
        self._strokes: list[Split] = []

    def split(self, case: Case) -> Split | None:
        with self._lock:
            return self._strokes[-1] if case is self._case else None

    def begin(self, case: Case, split: Split) -> None:
        free = replace(case, pins={})
        usable = {bus: island for bus, island in split.items() if bus in case.neighbours}
        whole = _filled(free, usable | {island: island for island in case.black_starts})
        with self._lock:
            self._case, self._strokes = case, [whole]
            self.version += 1

    def paint(self, case: Case, buses: Iterable[str], island: str) -> None:
        with self._lock:
            # Even a refused stroke is redrawn, as the browser has tinted its buses already.
            self.version += 1
            if (split := self.split(case)) is None:
                raise InputError("The case has changed, so the painting has ended.")
            free = replace(case, pins={})
            painted = _after(split, paint(Position(free, split), buses, island))
            self._strokes.append(_filled(free, painted))

    def undo(self) -> None:
        with self._lock:
            self._strokes[:] = self._strokes[:-1] or self._strokes
            self.version += 1

    def end(self) -> None:
        with self._lock:
            self._case, self._strokes = None, []
            self.version += 1


def _filled(case: Case, split: Split) -> Split:
    return _after(split, fill(Position(case, split)))


def _after(split: Split, move: Draw) -> Split:
    return {bus: island for bus, island in {**split, **move.buses}.items() if island is not None}
