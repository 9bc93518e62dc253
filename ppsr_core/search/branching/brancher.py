"""One horizon's complete search, which goes on from wherever it last paused."""

from collections.abc import Iterator

import numpy as np

from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.network import Ints
from ppsr_core.search.branching import loop
from ppsr_core.search.branching.bound import new_bound
from ppsr_core.search.branching.building import Outline, build_choices
from ppsr_core.search.branching.choices import NONE
from ppsr_core.search.branching.clauses import LITERALS, SIZE, WORK, new_trail
from ppsr_core.search.branching.connection import new_walk
from ppsr_core.search.branching.learning import Reasons, new_learning
from ppsr_core.search.branching.priority import priorities
from ppsr_core.search.branching.simplex import new_simplex

_STORE = 4_000_000
_LONGEST_CLAUSES = 32
_ENDLESS = 2**62


class Brancher:
    """What it finds depends on its seed and on the work that it is allowed, never on the clock."""

    def __init__(self, outline: Outline, seed: int, store: int = _STORE) -> None:
        self.outline, self.built = outline, build_choices(outline)
        choices, variables = self.built.choices, len(self.built.choices.group)
        self._trail = new_trail(choices, max(store, _LONGEST_CLAUSES * (variables + LITERALS)))
        walk = new_walk(outline.network.size, choices.islands)
        self._search = loop.Branching(
            Reasons(choices, self._trail, walk, new_bound(choices)),
            new_simplex(choices, seed),
            new_learning(variables),
            priority=np.ones(variables),
            share=np.zeros(variables),
            sums=np.zeros(len(choices.rows.least)),
            next_restart=np.zeros(1, np.int32),
        )
        loop.begin(choices, self._trail, self.built.barred)
        self._state, self.has_prices = loop.UNDECIDED, False

    @property
    def is_refuted(self) -> bool:
        return self._state == loop.REFUTED

    @property
    def is_over(self) -> bool:
        return self._state != loop.UNDECIDED

    @property
    def work(self) -> int:
        return int(self._trail.tally[WORK])

    def advance(self, work: int) -> None:
        goal = self.work + work
        if not self.has_prices:
            self._find_first_prices(goal)
        if self.has_prices and not self.is_over:
            self._state = loop.branch(self._search, goal, False)

    def steps(self) -> Iterator[Ints]:
        """Search to the end, and yield the literals of each clause as it is learnt."""
        self._find_first_prices(_ENDLESS)
        while (clause := loop.branch(self._search, _ENDLESS, True)) >= 0:
            first = clause + LITERALS
            yield self._trail.store[first : first + self._trail.store[clause + SIZE]].copy()
        self._state = clause

    def _find_first_prices(self, goal: int) -> None:
        self.has_prices = loop.find_first_prices(self._search, goal)
        if self.has_prices:
            simplex = self._search.simplex
            taken = np.append(simplex.key[:-1], simplex.held[simplex.owner >= 0])
            self._search.priority[:] = priorities(self.outline, self.built, taken)

    def draft(self) -> Draft | None:
        """What it has found. The rows are eased a little, so this may miss a rule by that much."""
        if self._state != loop.SOLVED:
            return None
        choices, _, unit, figure = self.built
        holds = self._trail.value > 0
        island = holds[: len(self.built.barred)].reshape(-1, choices.islands).argmax(axis=1)
        chosen = holds[choices.options.joins] & holds[choices.options.choice] & (unit != NONE)
        start = np.full(len(self.outline.fleet.ids), self.outline.horizon, np.int32)
        start[unit[chosen]] = figure[chosen]
        return Draft(island.astype(np.int32), start)
