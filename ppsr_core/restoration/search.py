"""One core's search for plans to full load: anneal a strategy, follow it, and try again."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import periods_up
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.plan.load_curve import rank
from ppsr_core.plan.now import Now
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.first_period import first_period
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.anneal import anneal
from ppsr_core.restoration.kernels.grid import NEVER
from ppsr_core.restoration.kernels.outline import Outline, Strategy, draw_up
from ppsr_core.restoration.outlines import Lessons, outline_after, periods_needed
from ppsr_core.restoration.period import Period
from ppsr_core.restoration.plans import plan_of
from ppsr_core.restoration.run import Run, Style
from ppsr_core.restoration.settling import Settler
from ppsr_core.restoration.strategies import copied, first_strategies, strategy_like, weaknesses
from ppsr_core.search.kernels.jit import new_random_state


class _Effort(NamedTuple):
    """Moves for each task, the most work, and the first temperature in typical MW for a period.

    Work counts moves times tasks times periods, and 500 million take about a second.
    """

    moves: float
    work: float
    heat: float


_FIRST, _AFRESH = _Effort(30, 8e8, 2.0), _Effort(100, 1.2e9, 2.0)
_LATER, _MENDING = _Effort(20, 4e8, 0.7), _Effort(5, 1.5e7, 0.2)
_COOLING, _STAGES, _STAGE_WORK = 0.03, 20, 2e7
_MOST_STARTS, _STARTS_KEPT, _WORK_OF_A_START = 9, 3, 800
# How much the costs of paths vary, and how much of a line's price they count.
_NOISE, _LESSON_WEIGHT = 0.5, 0.1
# The search ends after so many runs in a row that gain less than this share of the energy.
# A small grid gets the fewest, and one more for each bus and unit.
_FEWEST_FRUITLESS, _MOST_FRUITLESS, _LEAST_GAIN = 8, 48, 5e-4
_RUNS_IN_A_TURN = 4
# The most by which each figure of a style varies from the best one's, as a factor.
_VARIATION = Style(1.1, 1.4, 2.0, 2.0, 2.0, 1.3)
# A plan that has had its AC states needs no estimate of Mvar or losses to guide it.
_FAITHFUL = Style(charging=0.01, losses=1e-4, is_faithful=True)


class Found(NamedTuple):
    """A plan's last period, with the strategy that was in force after each period."""

    rank: tuple[float, ...]
    period: Period
    strategies: dict[int, Strategy]
    style: Style


@dataclass
class Shared:
    """What the searches of one solve have in common. They plan the periods after `start`.

    Once the solve `is_over`, only a first plan is finished, unless it `is_hurried` too.
    `offer` takes a plan and whether it was cut short, and says if it was kept. Strategies follow
    the `previous` plan, and those that `guide` makes from a seed. `bottlenecks` sums by line the MW
    of the starts that have failed behind it. The system of the `stuck` buses has ended a run,
    whose beginning may still serve as a `stopgap`.
    """

    start: Period
    is_over: Callable[[], bool]
    is_hurried: Callable[[], bool]
    offer: Callable[[Plan, bool], bool]
    previous: Plan | None = None
    guide: Callable[[int], Plan | None] = lambda seed: None
    has_plan: bool = False
    best: Found | None = None
    fruitless: int = 0
    runs: int = 0
    bottlenecks: Floats | float = 0.0
    stuck: tuple[str, ...] = ()
    stopgap: Plan | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class Search:
    def __init__(self, shared: Shared, seed: int, core: int) -> None:
        self._shared, self._core, self._model = shared, core, shared.start.model
        self._dice, self._random = new_random_state(seed, core), np.random.default_rng([seed, core])
        self._settler, self._grid = Settler(self._model), self._model.grid
        self._last = 0

    def search(self) -> None:
        """The first core hurries to a first plan. The others look further ahead for theirs."""
        shared, turn = self._shared, 0
        if self._core == 0:
            if self._model.case.past:
                self._keep_to_the_plan()
            if not (shared.is_over() and shared.has_plan):
                self._start_afresh(Style(), _FIRST, 1)
        size = len(self._model.buses) + len(self._model.units)
        patience = min(_FEWEST_FRUITLESS + size, _MOST_FRUITLESS)
        while not shared.is_over() and shared.fruitless < patience:
            shared.fruitless += 1
            if shared.best and turn % _RUNS_IN_A_TURN:
                self._change_the_end(shared.best)
            else:
                style = self._varied(shared.best.style) if shared.best else Style()
                self._start_afresh(style, _AFRESH, _MOST_STARTS if turn else _STARTS_KEPT)
            turn += 1

    def _keep_to_the_plan(self) -> None:
        """Take each step of the plan that was followed in its own period, or soon after."""
        model, start, lessons = self._model, self._shared.start, self._lessons(_FAITHFUL)
        plan = model.now.followed
        lessons.line_allowed[:] = model.followed_periods % NEVER
        starts = [plan.starts.get(unit.id, 0) for unit in model.units]
        np.maximum(lessons.unit_allowed, starts, out=lessons.unit_allowed)
        strategy, whole = strategy_like(start, weaknesses(model), plan), self._to_the_end(lessons)
        draw_up(self._grid, whole, strategy)
        self._last = start.number + periods_needed(whole)
        self._follow(start, strategy, lessons, _FAITHFUL, {})

    def _to_the_end(self, lessons: Lessons) -> Outline:
        """Long enough for any strategy."""
        grid, start = self._grid, self._shared.start
        waits = grid.earliest + np.where(grid.cranking < NEVER, grid.cranking + grid.ramping, 0)
        latest = max(
            waits.max(initial=0), periods_up(grid.soonest.max(initial=0)), start.last_needed
        )
        return outline_after(start, lessons, grid.counted_periods + int(latest))

    def _start_afresh(self, style: Style, effort: _Effort, count: int) -> None:
        """Anneal several strategies a little, and the best of them further."""
        grid, start, lessons = self._grid, self._shared.start, self._lessons(style)
        whole = self._to_the_end(lessons)
        cost = partial(draw_up, grid, whole)
        affordable = int(effort.work / _WORK_OF_A_START / len(grid.load) ** 2)
        count = min(count, max(affordable, 2))
        pool = list(islice(self._strategies(lessons, cost, is_first=count == 1), count))
        while True:
            cost(min(pool, key=cost))
            self._last = start.number + periods_needed(whole)
            outline = outline_after(start, lessons, self._last)
            share = _Effort(effort.moves / len(pool), effort.work / len(pool), effort.heat)
            pool = sorted((self._annealed(outline, each, share) for each in pool), key=cost)
            if len(pool) == 1:
                break
            pool, effort = (
                pool[: max(1, len(pool) // _STARTS_KEPT)],
                effort._replace(heat=effort.heat / 2),
            )
        self._follow(start, pool[0], lessons, style, {})

    def _strategies(
        self, lessons: Lessons, cost: Callable[[Strategy], float], is_first: bool
    ) -> Iterator[Strategy]:
        """Without end, until the solve is over. The very first must come at once."""
        shared, start = self._shared, self._shared.start
        weak = (
            weaknesses(self._model) + _LESSON_WEIGHT * lessons.line_prices / self._model.typical_mw
        )
        if shared.best and self._random.random() < 0.5:
            yield shared.best.strategies[start.number]
        elif shared.previous and (is_first or shared.best):
            yield strategy_like(start, weak, shared.previous)
        while True:
            if not is_first and (plan := shared.guide(int(self._random.integers(2**31)))):
                yield strategy_like(start, weak, plan)
            noise = np.exp(_NOISE * self._random.normal(size=len(weak)) * bool(shared.runs))
            yield min(first_strategies(start, weak, noise), key=cost)
            if shared.is_over():
                return

    def _change_the_end(self, best: Found) -> None:
        """Early periods matter most."""
        starts = best.period.starts[best.period.starts != NEVER]
        first = self._shared.start.number
        span = (
            np.quantile(starts[starts > first] if (starts > first).any() else [first], 0.8) - first
        )
        start = best.period.at(first + int(span * self._random.random() ** 1.5))
        style = self._varied(best.style)
        lessons = self._lessons(style)
        outline = outline_after(start, lessons, self._last)
        strategy = self._annealed(outline, best.strategies[start.number], _LATER)
        self._follow(start, strategy, lessons, style, best.strategies)

    def _varied(self, style: Style) -> Style:
        """It is drawn back towards the usual one, so that it cannot drift far."""
        most, own, usual = (np.array(each[:-1]) for each in (_VARIATION, style, Style()))
        factors = most ** self._random.uniform(-1, 1, len(most))
        return Style(*(own**0.7 * usual**0.3 * factors).tolist())

    def _lessons(self, style: Style) -> Lessons:
        shared, model = self._shared, self._model
        prices = style.weakness_price * model.typical_mw * weaknesses(model)
        prices += shared.bottlenecks * self._random.uniform(0, 4) / max(shared.runs, 1)
        return Lessons.at_first(model, prices, style.charging, style.losses)

    def _follow(
        self, start: Period, strategy: Strategy, lessons: Lessons, style: Style,
        earlier: dict[int, Strategy],
    ) -> None:  # fmt: skip
        shared = self._shared
        mend = (lambda outline, same: same) if style.is_faithful else self._mended
        run = Run(self._settler, start, strategy, lessons, style, self._last, mend)
        while not run.is_over:
            if shared.is_over() and shared.has_plan:
                return
            run.advance(shared.is_hurried)
        shared.runs += 1
        shared.bottlenecks = shared.bottlenecks + run.bottlenecks
        if run.has_failed:
            shared.stuck = tuple(self._model.buses[bus] for bus in run.stuck)
            ends = (each for each in run.period.back() if each.number >= each.last_needed)
            if not shared.has_plan and (end := next(ends, None)):
                shared.stopgap = plan_of(end, run.was_withdrawn, True)
            shared.fruitless += _FEWEST_FRUITLESS * (not shared.best)
            return
        last = run.period.at(max(run.period.last_needed, shared.start.number + 1))
        plan = plan_of(last, run.was_withdrawn, run.is_cut_short)
        if plan is None:
            return
        style = Style() if style.is_faithful else style
        found = Found(rank(self._model.case, plan), last, earlier | run.strategies, style)
        with shared.lock:
            best = shared.best
            if best and found.rank >= best.rank:
                return
            if not best or found.rank < (*best.rank[:-4], (1 - _LEAST_GAIN) * best.rank[-4]):
                shared.fruitless = 0
            shared.best = found
        shared.has_plan |= shared.offer(plan, run.is_cut_short)

    def _mended(self, outline: Outline, strategy: Strategy) -> Strategy:
        return self._annealed(outline, strategy, _MENDING)

    def _annealed(self, outline: Outline, strategy: Strategy, effort: _Effort) -> Strategy:
        if not (size := len(strategy.tasks) * len(outline.served)):
            return strategy
        best, kept, tried = (copied(strategy) for _ in range(3))
        moves = min(effort.moves * max(len(strategy.tasks), 20), effort.work / size)
        stages = math.ceil(max(min(_STAGES, moves / 200), moves * size / _STAGE_WORK))
        cost, hottest = draw_up(self._grid, outline, best), effort.heat * self._model.typical_mw
        for stage in range(stages):
            if self._shared.is_over():
                break
            heat, count = hottest * _COOLING ** (stage / stages), math.ceil(moves / stages)
            cost = anneal(self._grid, outline, kept, tried, best, cost, count, heat, self._dice)
        return best


def call_every_kernel(case: Case) -> None:
    start = first_period(Model(Now(case)))
    shared: Shared = Shared(start, lambda: shared.has_plan, lambda: False, lambda plan, _: True)
    Search(shared, 0, 0).search()
