"""The default method: annealing lowers one bound while proofs raise the other.

One core takes turns between proofs and search. Every other core only searches. When the bounds
meet or time is up, the best plan is tidied.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ppsr_core.methods.branching import Branching
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.prover import Prover
from ppsr_core.methods.searching import Searcher, SearchState, SharedSearch
from ppsr_core.methods.steady import blame
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.reduction.network import FREE, TORN

# A turn of length 1 allows this much for each proof. Turns grow until one changes the standing.
_GROWTH = 3
_SECONDS = 1.5
_NODES = 50
# What the separate islands can refute, they mostly refute at once. So in the first turn they get
# a share of the time that grows with the size, between these ends.
_SEPARATE_SIZES, _SEPARATE_SHARES = (2_000, 10_000), (0.2, 0.6)
# A rung waits for a turn that is long enough for a model of its size, in nodes times islands.
_SIZE = {Rung.REACH: 15_000, Rung.EXACT: 1_000}
_SIZE_WITHOUT_CLOCK = 150
# The rungs settle a model this small in less time than the complete search takes to load.
_TINY = 150
_SWITCHING_FACTOR = 4
# From here on, the separate islands' model takes far longer to build than a crowd takes to find.
_SIZE_FOR_CROWDS_FIRST = 150_000
_TORN = "Buses that can only be reached through one another are pinned to different islands."


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    shared = SharedSearch(progress, shortcuts)
    network, fleet, _ = shared.reduced
    if (network.pin == TORN).any():
        progress.prove_infeasible(_TORN)
        return
    prover = Prover(progress, network, fleet, shared.finished)
    shared.incumbent.keep_previous_plan()
    if not shared.finished():
        others = progress.options.cores - 1
        with ThreadPoolExecutor(max(others, 1), "ppsr-search") as pool:
            searches = [pool.submit(Searcher(shared, core).search_on) for core in range(others)]
            with shared.ending_with_this_core():
                _take_turns(shared, prover, Searcher(shared, others))
            for future in searches:
                future.result()
    shared.tidy()
    progress.margin = shared.margin()
    has_failed = not (progress.plan or progress.infeasible or progress.stopped)
    if has_failed and progress.case.voltage:
        progress.conflict = blame(progress, shared.reduced, shared.near_misses.values())


def _take_turns(shared: SharedSearch, prover: Prover, searcher: Searcher) -> None:
    """With no other core to search meanwhile, proofs wait until the search has stalled."""
    length, knows_relaxed = 1, shared.progress.case.voltage is None
    branching = Branching(shared, prover)
    while not shared.finished():
        if length == 1 and shared.is_alone:
            searcher.search_until_stalled()
        standing = shared.standing()
        _prove(shared, prover, branching, length)
        if not knows_relaxed:
            # No proof knows the voltage rule, so none can refute what a plan without it achieves.
            prover.cannot_refute(searcher.finish_without_voltage())
            knows_relaxed = True
        searcher.take_turn(length, standing)
        length = length * _GROWTH if shared.standing() == standing else 1


def _prove(shared: SharedSearch, prover: Prover, branching: Branching, length: int) -> None:
    seconds, network = _SECONDS * length, shared.reduced.network
    size = int((network.pin == FREE).sum()) * len(network.islands)
    if network.switching:
        # Each unit and each link then has variables of its own.
        size *= _SWITCHING_FACTOR
    rungs = [rung for rung in Rung if size <= _SIZE.get(rung, math.inf) * length]
    if size == 0:
        rungs.remove(Rung.SEPARATE)
    # The exact rung finds plans, so for a run to repeat, it may not go by the clock.
    must_repeat = shared.is_alone and shared.shortcuts.tidy
    timed = [rung for rung in rungs if rung is not Rung.EXACT or not must_repeat]

    was_stalled = shared.state() is SearchState.STALLED
    if was_stalled:
        for rung in rungs:
            prover.rule_out_timeless(rung, seconds)
        for rung in timed:
            shared.offer(prover.rule_out(rung, seconds))

    def has_just_stalled() -> bool:
        return not was_stalled and shared.state() is SearchState.STALLED

    def climb(rung: Rung, seconds: float) -> None:
        if rung in timed:
            shared.offer(prover.climb(rung, seconds, paused=has_just_stalled))

    climb(Rung.POOLED, seconds)
    if size > _SIZE_FOR_CROWDS_FIRST:
        climb(Rung.CROWD, seconds)
    share = float(np.interp(size, _SEPARATE_SIZES, _SEPARATE_SHARES)) if length == 1 else 1.0
    climb(Rung.SEPARATE, seconds * share)
    # The slow proofs wait for a first plan, which tells them which horizon to ask about.
    is_worth_loading = length > 1 or size > _TINY
    if shared.state() is SearchState.IMPROVING and is_worth_loading and branching.take_turn(length):
        # It settles far more than the last two rungs, so they get a turn of a third the length.
        seconds, length = seconds / _GROWTH, length // _GROWTH
    if length and shared.state() is not SearchState.STARTING:
        climb(Rung.CROWD, seconds)
        climb(Rung.REACH, seconds)
        climb(Rung.EXACT, seconds)
    if must_repeat and size <= _SIZE_WITHOUT_CLOCK * length and length:
        upper = shared.progress.upper_bound
        shared.offer(prover.ask(Rung.EXACT, upper and upper - 1, math.inf, _NODES * length))
