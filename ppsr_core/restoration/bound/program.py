"""A linear program whose bound rests on its dual values alone, and on no tolerance of a solver."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ppsr_core.power_flow.network import Indices, Reals

_POLL_SECONDS = 0.02
# Presolve cannot be interrupted.
_OPTIONS: dict[str, Any] = {"output_flag": False, "threads": 1, "presolve": "off"}


class Solution(NamedTuple):
    """No solution is worth over `most`. With other limits, that moves by the rows' `prices`."""

    most: float
    values: Reals
    prices: Reals


class Program:
    """It maximises. Each row has an upper limit, and each column lies from 0 to a finite one.

    Once it has been solved, it can gain rows, and columns in those, and have its limits changed.
    """

    def __init__(self) -> None:
        self.most = self.worth = self.limits = np.zeros(0)
        self._entries: list[list[Any]] = []
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def columns(self, most: Reals, worth: ArrayLike = 0.0) -> Indices:
        first = len(self.most)
        self.most = np.append(self.most, most)
        self.worth = np.append(self.worth, np.broadcast_to(worth, most.shape))
        return np.arange(first, len(self.most)).reshape(most.shape)

    def rows(self, limits: Reals) -> Indices:
        first = len(self.limits)
        self.limits = np.append(self.limits, limits)
        return np.arange(first, len(self.limits)).reshape(limits.shape)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._entries.append([each.ravel() for each in np.broadcast_arrays(values, rows, columns)])

    def solve(self, stop: Callable[[], bool]) -> Solution | None:
        """None if it was stopped, or if HiGHS failed."""
        if stop():
            return None
        highs, matrix = self._highs, self._load()
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(self._run)
            try:
                while wait([running], _POLL_SECONDS).not_done and not stop():
                    pass
            finally:
                # Only now, since a callback waits for the GIL in every iteration.
                highs.HandleUserInterrupt = not running.done()
                highs.cancelSolve()
        if running.result() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        prices = np.array(solution.row_dual).clip(0)
        # Weak duality holds for any prices, however roughly they were found.
        gains = (self.worth - prices @ matrix).clip(0) * self.most
        most = (prices * self.limits).sum() + gains.sum()
        return Solution(most.item(), np.array(solution.col_value), prices)

    def _run(self) -> highspy.HighsModelStatus:
        self._highs.run()
        # On Windows, a thread that ends with its scheduler may hang.
        self._highs.resetThreadScheduler(False)
        return self._highs.getModelStatus()

    def _load(self) -> sparse.csr_array:
        highs, (rows, columns) = self._highs, (shape := (len(self.limits), len(self.most)))
        values, *places = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, places), shape)
        added = np.arange(highs.getNumCol(), columns)
        highs.addVars(len(added), np.zeros(len(added)), self.most[added])
        highs.changeColsCost(len(added), added, self.worth[added])
        new, lower = matrix[(known := highs.getNumRow()) :], np.full(rows, -np.inf)
        entries = (new.nnz, new.indptr[:-1], new.indices, new.data)
        highs.addRows(rows - known, lower[known:], self.limits[known:], *entries)
        highs.changeRowsBounds(rows, np.arange(rows), lower, self.limits)  # type: ignore[attr-defined]
        return matrix
