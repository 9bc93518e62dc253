"""Undo and redo for one scenario."""

from collections import deque
from dataclasses import replace

from ppsr_core.scenarios.study import Scenario

_MOST_STEPS = 200


class History:
    """Steps keep their results, so going back needs no solve.

    Past the steps it remembers, as in a study just opened, undo takes the edits off one by one.
    """

    def __init__(self) -> None:
        self._past: deque[Scenario] = deque(maxlen=_MOST_STEPS)
        self._future: list[Scenario] = []

    def can_undo(self, now: Scenario) -> bool:
        return bool(self._past or now.edits)

    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, now: Scenario) -> None:
        self._past.append(now)
        self._future.clear()

    def before(self, now: Scenario) -> Scenario:
        step = self._past[-1] if self._past else Scenario(now.name, now.edits[:-1])
        return replace(now, edits=step.edits, result=step.result)

    def after(self, now: Scenario) -> Scenario:
        return replace(now, edits=self._future[-1].edits, result=self._future[-1].result)

    def went_back(self, left: Scenario) -> None:
        if self._past:
            self._past.pop()
        self._future.append(left)

    def went_forward(self, left: Scenario) -> None:
        self._future.pop()
        self._past.append(left)
