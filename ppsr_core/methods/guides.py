"""What the search for the last start gives a plan to full load: islands, paths and an order."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

from ppsr_core import search
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Plan
from ppsr_core.methods import auto
from ppsr_core.methods.obvious import obvious_refutation, settle_the_obvious
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.plan.now import Now
from ppsr_core.plan.reasons import Quoted
from ppsr_core.plan.verify import split_faults
from ppsr_core.reduction.draft import Reduced, plan_of, reduce_case
from ppsr_core.reduction.remaining import Holding, Remaining

_SPLIT_SHARE, _MOST_SPLIT_SECONDS = 0.1, 1.0
# The search for a guide ends after so many fruitless chunks of moves.
_FRUITLESS_CHUNKS = 8


def split_alone(case: Case) -> Case:
    """The pins, approved paths and balance limits: all that can leave no plan to full load."""
    paths = {unit: case.approved_paths[unit] for unit in case.paths_in_force}
    units = (
        *(unit for unit in case.units if unit.kind is Kind.BLACK_START),
        *(replace(case.unit_by_id[u], cranking_mw=0.0, earliest=None, latest=None) for u in paths),
    )
    bare = replace(case, full_load=None, voltage=None, switching_minutes=None)
    return replace(bare, units=units, approved_paths=paths)


def _starts_alone(case: Case) -> Case:
    """On MW alone and to the last start, without what would void such a plan."""
    dark = set(case.dark_buses)
    units = tuple(replace(unit, latest=None) for unit in case.units if unit.bus not in dark)
    minutes = case.switching_minutes or 0.0
    return replace(case, units=units, full_load=None, voltage=None, switching_minutes=minutes)


def held_split(progress: Progress, now: Now) -> Mapping[str, str] | None:
    """One that keeps the pins and balance limits. A replan stays with its own while that serves."""
    case = progress.case
    if not case.has_events:
        return _split_within_limits(progress, case)
    kept = case.past and now.followed.island_of
    if not kept or any(split_faults(now, kept)):
        kept = None
    elif len(now.arrivals_by(lambda x, _: kept[x.source] == kept[x.target])) == len(now.arrivals):
        return kept
    rest = Remaining(now, Holding.LIMITS)
    if not rest.case.black_starts:
        return now.whole_split(kept or {})
    roots = _split_within_limits(progress, rest.case, may_prove=not kept)
    split = roots and rest.split_of(roots)
    return split if split and not any(split_faults(now, split)) else kept


def _split_within_limits(
    progress: Progress, whole: Case, may_prove: bool = True
) -> Mapping[str, str] | None:
    """Islands that suit the starts if any are found soon, or else any that keep the limits."""
    with_starts = _starts_alone(whole)
    if not progress.waits_for(start_loading(Kernels.to_search(with_starts))):
        return None
    quickly = min(_SPLIT_SHARE * progress.seconds_left, _MOST_SPLIT_SECONDS)
    for case in (with_starts, split_alone(whole)):
        seconds = quickly if case is with_starts or not may_prove else progress.seconds_left
        options = replace(progress.options, time_limit=max(seconds, 0.1), previous=None)
        inner = Progress(case, options, None, progress.stop)
        settle_the_obvious(inner)
        if not inner.infeasible:
            auto.run(inner, Shortcuts(tidy=case is not with_starts))
        if inner.plan:
            return inner.plan.island_of
    if inner.infeasible and may_prove:
        result = inner.result()
        progress.prove_infeasible(Quoted(result.reason, result.proof))
    return None


class Guides:
    """Quick plans for the last start. They are not verified, since they only guide."""

    def __init__(self, case: Case, is_over: Callable[[], bool]) -> None:
        self._case, self._is_over = _starts_alone(case), is_over

    @cached_property
    def _reduced(self) -> Reduced | None:
        has_plans = self._case.units_to_start and not obvious_refutation(self._case)
        return reduce_case(self._case) if has_plans else None

    def plan(self, seed: int) -> Plan | None:
        """Waiting for the cache lets a run repeat. While the kernels compile, there is no guide."""
        loading, best = start_loading(Kernels.OPERATING), None
        if not loading.wait(lambda: loading.is_compiling or self._is_over()) or not self._reduced:
            return None
        descent = search.Descent(self._reduced, None, (seed,))
        while descent.fruitless < _FRUITLESS_CHUNKS * descent.chunk and not self._is_over():
            best = descent.advance() or best
        if best is None:
            return None
        best = search.schedule_early(self._reduced, best, seed, 0)
        return plan_of(self._case, self._reduced.network, self._reduced.fleet, best)
