"""The default method: annealing lowers one bound while proofs raise the other.

One core takes turns between proofs and search. Every other core only searches. When the bounds
meet or time is up, the best plan is tidied.
"""

from concurrent.futures import ThreadPoolExecutor

from ppsr_core.methods.incumbent import blame
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.proofs import Proofs
from ppsr_core.methods.prover import Prover
from ppsr_core.methods.searching import Searcher, SharedSearch
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.plan.reasons import PinnedApart
from ppsr_core.reduction.network import TORN


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    shared = SharedSearch(progress, shortcuts)
    if (shared.reduced.network.pin == TORN).any():
        progress.prove_infeasible(PinnedApart())
        return
    prover = Prover(progress, shared.reduced, shared.ladder, shared.finished)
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
    proofs = Proofs(shared, prover)
    while not shared.finished():
        if length == 1 and shared.is_alone:
            searcher.search_until_stalled()
        standing = shared.standing()
        proofs.take_turn(length)
        if not knows_relaxed:
            # No proof knows the voltage rule, so none can refute what a plan without it achieves.
            if finish := searcher.finish_without_voltage():
                shared.ladder.passed(Rung.EXACT, finish)
            knows_relaxed = True
        searcher.take_turn(length, standing)
        length = proofs.grown(length) if shared.standing() == standing else 1
