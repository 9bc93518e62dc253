"""One horizon's complete search, which goes on from wherever it last paused."""

import numpy as np

from ppsr_core.reduction.draft import Draft
from ppsr_core.search.branching import loop
from ppsr_core.search.branching.bound import new_bound
from ppsr_core.search.branching.building import Outline, build_choices
from ppsr_core.search.branching.choices import NONE
from ppsr_core.search.branching.clauses import LITERALS, WORK, new_trail
from ppsr_core.search.branching.connection import new_walk
from ppsr_core.search.branching.learning import Reasons, new_learning
from ppsr_core.search.branching.priority import priorities
from ppsr_core.search.branching.simplex import new_simplex

_STORE = 4_000_000
_LONGEST_CLAUSES = 32


class Brancher:
    """What it finds depends on its seed and on the work that it is allowed, never on the clock."""

    def __init__(self, outline: Outline, seed: int, store: int = _STORE) -> None:
        self.outline, self.built = outline, build_choices(outline)
        choices, variables = self.built.choices, len(self.built.choices.group)
        self._trail = new_trail(choices, max(store, _LONGEST_CLAUSES * (variables + LITERALS)))
        walk = new_walk(outline.network.size, choices.islands)
        self.search = loop.Branching(
            Reasons(choices, self._trail, walk, new_bound(choices)),
            new_simplex(choices, seed),
            new_learning(variables),
            priority=np.ones(variables),
            share=np.zeros(variables),
            sums=np.zeros(len(choices.rows.least)),
            next_restart=np.zeros(1, np.int32),
            last_failed=np.zeros(variables, bool),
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
            self.find_first_prices(goal)
        if self.has_prices and not self.is_over:
            self._state = loop.branch(self.search, goal, False)

    def find_first_prices(self, goal: int) -> None:
        self.has_prices = loop.find_first_prices(self.search, goal)
        if self.has_prices:
            simplex = self.search.simplex
            taken = np.append(simplex.key[:-1], simplex.held[simplex.owner >= 0])
            self.search.priority[:] = priorities(self.outline, self.built, taken)

    def draft(self) -> Draft | None:
        """What it has found. The rows are eased a little, so this may miss a rule by that much."""
        if self._state != loop.SOLVED:
            return None
        choices, _, unit, figure, *_ = self.built
        holds = self._trail.value > 0
        island = holds[: len(self.built.barred)].reshape(-1, choices.islands).argmax(axis=1)
        chosen = holds[choices.options.joins] & holds[choices.options.choice] & (unit != NONE)
        start = np.full(len(self.outline.fleet.ids), self.outline.horizon, np.int32)
        start[unit[chosen]] = figure[chosen]
        return Draft(island.astype(np.int32), start)
