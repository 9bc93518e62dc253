"""RungAnswer one question of the ladder, in a solver process."""

import time

import numpy as np
from numpy.typing import NDArray

from ppsr_core.milp.backend import solve_model
from ppsr_core.milp.ladder.models import Built, build
from ppsr_core.milp.ladder.rungs import Finding, Rung, RungAnswer, RungQuestion
from ppsr_core.milp.matrix import SolverSettings, Verdict
from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.reduction.network import Ints, Network
from ppsr_core.workers.channel import Channel

_MOST_WAITING = 20


def answer(channel: Channel, network: Network, fleet: Fleet, question: RungQuestion) -> RungAnswer:
    built = build(network, fleet, question.rung, question.horizon)
    # Counted in processor time, so that a busy machine delays a proof and does not lose it.
    spent = time.process_time() + question.seconds
    settings = SolverSettings(
        seconds=_MOST_WAITING * question.seconds,
        nodes=question.nodes,
        cutoff=0.0,
        first_only=True,
        relax=question.rung is Rung.POOLED and question.horizon is not None,
        # Plans for a horizon come from the search, far sooner than from a solver's heuristics.
        heuristics=question.horizon is None,
        seed=question.seed,
        cancelled=lambda: channel.cancelled() or time.process_time() > spent,
    )
    outcome = solve_model(built.model, question.solver, settings)
    finding = {Verdict.INFEASIBLE: Finding.REFUTED, Verdict.UNKNOWN: Finding.UNDECIDED}.get(
        outcome.verdict, Finding.PASSED
    )
    solved = finding is Finding.PASSED and question.rung is Rung.EXACT
    draft = _read_draft(built, fleet, question.horizon) if solved else None
    return RungAnswer(finding, outcome.solver, outcome.notice, draft)


def _read_draft(built: Built, fleet: Fleet, horizon: int | None) -> Draft:
    assert built.membership is not None
    island_of = built.membership.chosen()
    start = np.minimum(fleet.latest[fleet.design], horizon or NEVER)
    unit_island = island_of[fleet.node]
    for island, power in enumerate(built.islands):
        for design, variables in power.early.items():
            periods = [t for t, count in variables.items() for _ in range(round(count.value))]
            units = np.flatnonzero((unit_island == island) & (fleet.design == design))
            start[units[: len(periods)]] = periods
        if horizon is None:
            _start_one_by_one(fleet, start, np.flatnonzero(unit_island == island))
    return Draft(island_of, start)


def _start_one_by_one(fleet: Fleet, start: Ints, units: NDArray[np.intp]) -> None:
    """Give each unit that still waits a start, after all before it have reached full output."""
    waiting = units[start[units] == NEVER]
    settled = start[units][start[units] < NEVER]
    period = max(settled.max(initial=1) + fleet.longest_age, fleet.earliest.max(initial=1))
    for unit in waiting[np.argsort(np.argsort(fleet.patient_order)[fleet.design[waiting]])]:
        start[unit] = period
        period += fleet.designs[fleet.design[unit]].full_output_age - 1
