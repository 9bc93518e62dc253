"""A linear program whose bound rests on its dual values alone, and on no tolerance of a solver."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ppsr_core.power_flow.network import Indices, Reals

# A callback would wait for the GIL in every iteration, so HiGHS runs in slices of time instead.
_SLICE_SECONDS = 0.1
_ROUNDING = 1e-9


class Program:
    """It maximises. Each column lies between 0 and a finite limit."""

    def __init__(self) -> None:
        self.most = self.worth = self.lower = self.upper = np.zeros(0)
        self._entries: list[list[Any]] = []

    def columns(self, most: Reals, worth: float = 0.0) -> Indices:
        first = len(self.most)
        self.most = np.append(self.most, most)
        self.worth = np.append(self.worth, np.full(most.size, worth))
        return np.arange(first, len(self.most)).reshape(most.shape)

    def rows(self, upper: Reals, *, equal: bool = False) -> Indices:
        first = len(self.upper)
        self.upper = np.append(self.upper, upper)
        self.lower = np.append(self.lower, upper if equal else np.full(upper.size, -np.inf))
        return np.arange(first, len(self.upper)).reshape(upper.shape)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._entries.append([each.ravel() for each in np.broadcast_arrays(values, rows, columns)])

    def solve(self, stop: Callable[[], bool]) -> tuple[float, Reals] | None:
        """A figure that no solution passes, and the best solution. None if it was stopped."""
        values, *places = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, places), (len(self.upper), len(self.most)))
        highs = self._loaded(matrix)
        while not stop():
            highs.setOptionValue("time_limit", highs.getRunTime() + _SLICE_SECONDS)
            highs.run()
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                prices = np.array(solution.row_dual)
                prices = np.where(np.isinf(self.lower), prices.clip(0), prices)
                # Weak duality holds for any prices, however roughly they were found.
                most = prices @ self.upper + (self.worth - prices @ matrix).clip(0) @ self.most
                return most.item() * (1 + _ROUNDING), np.array(solution.col_value)
            if status != highspy.HighsModelStatus.kTimeLimit:
                break
        return None

    def _loaded(self, matrix: sparse.csr_array) -> highspy.Highs:
        highs = highspy.Highs()
        # This thread's pool refuses a model that asks for another size.
        highs.resetGlobalScheduler(True)
        # Presolve would begin anew in each slice.
        for name, value in (("output_flag", False), ("threads", 1), ("presolve", "off")):
            highs.setOptionValue(name, value)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        count = len(self.most)
        highs.addVars(count, np.zeros(count), self.most)
        highs.changeColsCost(count, np.arange(count), self.worth)
        rows = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        highs.addRows(len(self.upper), self.lower, self.upper, *rows)
        return highs
