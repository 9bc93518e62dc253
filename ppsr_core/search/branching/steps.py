"""Run a search to its end, and tell each clause that it rests on, for others to check."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ppsr_core.reduction.network import Floats
from ppsr_core.search.branching import loop
from ppsr_core.search.branching.brancher import Brancher
from ppsr_core.search.branching.choices import NONE
from ppsr_core.search.branching.clauses import (
    BROKEN,
    CUT_OFF,
    DEPTH,
    GATE,
    GLUE,
    LATE,
    LITERALS,
    PASSING,
    PRICED,
    SET,
    SIZE,
)
from ppsr_core.search.branching.learning import Reasons

_ENDLESS = 2**62


class Step(NamedTuple):
    """A clause that follows from the `prices`, from one of these `islands`' paths, or else from
    the clauses before it.
    """

    literals: list[int]
    prices: Floats | None = None
    islands: tuple[int, ...] = ()


def steps_of(brancher: Brancher) -> Iterator[Step]:
    """The search must not have begun, and its horizon must be one that it refutes."""
    brancher.find_first_prices(_ENDLESS)
    choices, trail, _, bound = reasons = brancher.search.reasons
    facts, outcome = 0, loop.UNDECIDED
    while outcome != loop.REFUTED:
        outcome = loop.branch(brancher.search, _ENDLESS, True)
        assert outcome != loop.SOLVED
        is_last = outcome == loop.REFUTED and trail.tally[DEPTH] == 0
        # What holds before any decision is left out of every clause, so it is told first.
        known, facts = facts, int(trail.tally[SET] if is_last else trail.level_start[0])
        for literal in trail.order[known:facts].tolist():
            if trail.cause[literal >> 1] >= CUT_OFF:
                yield _step(reasons, literal >> 1, [])
        drawn = np.flatnonzero((trail.cause >= CUT_OFF) & (trail.reason != NONE)).tolist()
        if outcome != loop.UNDECIDED:
            yield from (_step(reasons, v, _literals(reasons, trail.reason[v])) for v in drawn)
            if trail.store[trail.tally[BROKEN] + GLUE] == PASSING:
                broken = _literals(reasons, trail.tally[BROKEN])
                yield Step(broken, bound.broken_by.copy(), tuple(range(choices.islands)))
        if outcome >= 0:
            yield Step(_literals(reasons, outcome))
        trail.reason[drawn] = NONE


def _literals(reasons: Reasons, clause: int) -> list[int]:
    store = reasons.trail.store
    literals: list[int] = store[clause + LITERALS :][: store[clause + SIZE]].tolist()
    return literals


def _step(reasons: Reasons, variable: int, others: list[int]) -> Step:
    choices, trail, _, bound = reasons
    cause, detail = trail.cause[variable], trail.detail[variable]
    literals = sorted({2 * variable + int(cause != GATE), *others})
    if cause == PRICED:
        return Step(literals, bound.saved[detail].copy())
    joins = choices.options.joins.item(detail) if cause == LATE else variable
    return Step(literals, None, (joins % choices.islands,))
