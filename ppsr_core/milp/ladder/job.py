"""Answer one question of the ladder, in a solver process."""

import time
from collections.abc import Mapping, Sequence

import numpy as np

from ppsr_core.milp.backend import solve_model
from ppsr_core.milp.ladder.completion import completed_starts
from ppsr_core.milp.ladder.models import Built, build, fleet_for
from ppsr_core.milp.ladder.rungs import Finding, Rung, RungAnswer, RungQuestion
from ppsr_core.milp.matrix import Outcome, SolverSettings, Verdict
from ppsr_core.reduction.draft import Draft
from ppsr_core.reduction.fleet import NEAR, NEVER, Fleet
from ppsr_core.reduction.network import Network
from ppsr_core.reduction.paths import paths_within
from ppsr_core.reduction.starts import deadlines
from ppsr_core.workers.channel import Channel

_MOST_WAITING = 20
_FINDINGS = {Verdict.INFEASIBLE: Finding.REFUTED, Verdict.UNKNOWN: Finding.UNDECIDED}

# By island and design.
Starts = Sequence[Mapping[int, list[int]]]


def answer(channel: Channel, network: Network, fleet: Fleet, question: RungQuestion) -> RungAnswer:
    """Without a horizon, a model reaches to its last deadline. So a far one is left out, which
    only relaxes the model, until a solution misses it.
    """
    heeded = question.horizon or NEAR
    fleet = fleet_for(network, fleet, question.rung)
    while True:
        near = fleet.up_to(heeded)
        built = build(network, near, question.rung, question.horizon)
        outcome = _solve(channel, built, question)
        finding = _FINDINGS.get(outcome.verdict, Finding.PASSED)
        needs_starts = question.rung is Rung.EXACT or (near is not fleet and not question.horizon)
        if finding is not Finding.PASSED or not needs_starts:
            return RungAnswer(finding, outcome.solver, outcome.notice)
        starts = _read_starts(built, network, near, question)
        if not (missed := _first_missed_deadline(fleet, starts)):
            draft = _read_draft(built, fleet, starts, question.horizon)
            return RungAnswer(finding, outcome.solver, outcome.notice, draft)
        heeded = max(missed, heeded + heeded // 2)


def _solve(channel: Channel, built: Built, question: RungQuestion) -> Outcome:
    # Counted in processor time, so that a busy machine delays a proof and does not lose it.
    spent = time.process_time() + question.seconds
    settings = SolverSettings(
        seconds=_MOST_WAITING * question.seconds,
        nodes=question.nodes,
        # Only a model with a horizon has an objective.
        cutoff=None if question.horizon is None else 0.0,
        first_only=True,
        relax=question.rung.is_linear(question.horizon),
        # Plans for a horizon come from the search, far sooner than from a solver's heuristics.
        heuristics=question.horizon is None,
        seed=question.seed,
        cancelled=lambda: channel.cancelled() or time.process_time() > spent,
    )
    return solve_model(built.model, question.solver, settings)


def _read_starts(built: Built, network: Network, fleet: Fleet, question: RungQuestion) -> Starts:
    """With a horizon, only the early ones."""
    if question.horizon:
        return [{d: power.chosen_starts(d) for d in power.early} for power in built.islands]
    sources = fleet.black_starts
    if question.rung is Rung.POOLED:
        sources = (tuple(unit for units in sources for unit in units),)
    soonest = fleet.earliest
    if network.switching and built.membership:
        live = paths_within(network, built.membership.chosen()).period
        soonest = np.maximum(soonest, live[fleet.node])
    islands = zip(built.islands, sources, strict=True)
    return [completed_starts(fleet, power, units, soonest) for power, units in islands]


def _first_missed_deadline(fleet: Fleet, starts: Starts) -> int | None:
    due = fleet.latest.tolist()
    missed = (due[d] for island in starts for d in island if max(island[d], default=0) > due[d])
    return min(missed, default=None)


def _read_draft(built: Built, fleet: Fleet, starts: Starts, horizon: int | None) -> Draft | None:
    if built.membership is None:
        return None
    island_of = built.membership.chosen()
    start = deadlines(fleet, horizon or NEVER)[fleet.design]
    unit_island = island_of[fleet.node]
    for island, by_design in enumerate(starts):
        for design, periods in by_design.items():
            units = np.flatnonzero((unit_island == island) & (fleet.design == design))
            start[units[: len(periods)]] = periods
    return Draft(island_of, start)
