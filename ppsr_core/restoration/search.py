"""One core's search for plans to full load: anneal a strategy, follow it, and learn from that."""

from collections.abc import Callable

from ppsr_core.case.model import Case
from ppsr_core.plan.model import Plan
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.anneal import anneal
from ppsr_core.restoration.kernels.outline import Strategy, draw_up
from ppsr_core.restoration.outlines import (
    Lessons,
    copied,
    first_strategies,
    line_costs,
    outline_after,
    periods_needed,
)
from ppsr_core.restoration.period import Period, blackout
from ppsr_core.restoration.plans import plan_of
from ppsr_core.restoration.run import Run, Style, last_needed
from ppsr_core.restoration.settling import Settler
from ppsr_core.search.kernels.jit import new_random_state


class Search:
    def __init__(
        self,
        start: Period,
        seeds: tuple[int, ...],
        is_over: Callable[[], bool],
        offer: Callable[[Plan], bool],
        has_plan: Callable[[], bool],
    ) -> None:
        self._start, self._model = start, start.model
        self._is_over, self._offer, self._has_plan = is_over, offer, has_plan
        self._rng = new_random_state(*seeds)
        self._settler = Settler(self._model)

    def search(self) -> None:
        model, grid, style = self._model, self._model.grid, Style()
        lessons = Lessons.none(model, style.charging, style.losses)
        outline = outline_after(self._start, lessons, 300)
        strategy = min(
            first_strategies(self._start, line_costs(model, 2, 3), 0.3, 10),
            key=lambda s: draw_up(grid, outline, s),
        )
        draw_up(grid, outline, strategy)
        self._last = periods_needed(model, outline) + 8
        for turn in range(4):
            strategy = self._annealed(
                self._start, lessons, strategy, 2000 * 2**turn, 0.01 * grid.load.sum()
            )
            run = Run(
                self._settler,
                self._start,
                strategy,
                lessons.copy(),
                style,
                self._last,
                lambda p, l, s: self._annealed(p, l, s, 300, 0.0),
                grid.load,
            )
            while not run.is_over:
                if (hurried := self._is_over()) and self._has_plan():
                    return
                run.advance(hurried)
            if not run.has_failed:
                self._offer(
                    plan_of(run.period.at(last_needed(run.period)), run.unit_failures > 0, hurried)
                )
            if self._is_over():
                return

    def _annealed(
        self, period: Period, lessons: Lessons, strategy: Strategy, moves: int, temperature: float
    ) -> Strategy:
        grid = self._model.grid
        outline = outline_after(period, lessons, max(self._last - period.number, 40))
        best, kept, tried = (copied(strategy) for _ in range(3))
        cost = draw_up(grid, outline, best)
        for stage in range(10):
            if not self._is_over():
                cost = anneal(
                    grid,
                    outline,
                    kept,
                    tried,
                    best,
                    cost,
                    moves // 10,
                    temperature * 0.6**stage,
                    self._rng,
                )
        return best


def call_every_kernel(case: Case) -> None:
    plans: list[Plan] = []
    Search(
        blackout(Model(case)), (0,), lambda: bool(plans), plans.append, lambda: bool(plans)
    ).search()
