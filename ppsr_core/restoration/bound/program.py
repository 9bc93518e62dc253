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
_COLUMNS_AT_ONCE = 500
# Presolve cannot be interrupted.
_OPTIONS: dict[str, Any] = {"output_flag": False, "threads": 1, "presolve": "off"}


class Solution(NamedTuple):
    """No solution is worth over `most`. With other limits, that moves by the rows' `prices`."""

    most: float
    values: Reals
    prices: Reals


class Program:
    """It maximises. Each row has an upper limit, and each column lies from 0 to a finite one.

    Once it has been solved, it can gain rows and columns, and have its limits changed.
    The `unlikely` columns go to the solver only once the prices favour them.
    """

    def __init__(self) -> None:
        self.most = self.worth = self.limits = np.zeros(0)
        self.unlikely = self._loaded = np.zeros(0, np.intp)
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
        entries, *places = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((entries, places), (len(self.limits), len(self.most)))
        due = np.setdiff1d(np.arange(len(self.most)), np.append(self._loaded, self.unlikely))
        while not stop():
            self._load(matrix, due)
            if not self._is_solved(stop):
                break
            solution = self._highs.getSolution()
            prices = np.array(solution.row_dual).clip(0)
            # Weak duality holds for any prices, however roughly they were found.
            gains = (self.worth - prices @ matrix).clip(0) * self.most
            due = np.setdiff1d(np.flatnonzero(gains > 1e-6), self._loaded)
            due = due[np.argsort(-gains[due])[:_COLUMNS_AT_ONCE]]
            if not len(due):
                values = np.zeros(len(self.most))
                values[self._loaded] = solution.col_value
                return Solution(((prices * self.limits).sum() + gains.sum()).item(), values, prices)
        return None

    def _load(self, matrix: sparse.csr_array, due: Indices) -> None:
        highs, known, rows = self._highs, self._highs.getNumRow(), len(self.limits)
        new, lower = matrix[:known, due].tocsc(), np.full(rows, -np.inf)
        entries = (new.nnz, new.indptr[:-1], new.indices, new.data)
        highs.addCols(len(due), self.worth[due], np.zeros(len(due)), self.most[due], *entries)
        self._loaded = np.append(self._loaded, due)
        new = matrix[known:, self._loaded]
        entries = (new.nnz, new.indptr[:-1], new.indices, new.data)
        highs.addRows(rows - known, lower[known:], self.limits[known:], *entries)
        highs.changeRowsBounds(rows, np.arange(rows), lower, self.limits)  # type: ignore[attr-defined]

    def _is_solved(self, stop: Callable[[], bool]) -> bool:
        highs = self._highs

        def run() -> bool:
            highs.run()
            # On Windows, a thread that ends with its scheduler may hang.
            highs.resetThreadScheduler(False)
            return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(run)
            try:
                while wait([running], _POLL_SECONDS).not_done and not stop():
                    pass
            finally:
                # Only now, since a callback waits for the GIL in every iteration.
                highs.HandleUserInterrupt = not running.done()
                highs.cancelSolve()
        return running.result()
