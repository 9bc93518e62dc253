"""The method for a plan to full load: every core searches, while a relaxation raises the bound."""

import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from itertools import chain

from ppsr_core.case.model import Case, Kind, VoltageLimits
from ppsr_core.case.wording import figure
from ppsr_core.methods import auto
from ppsr_core.methods.obvious import settle_the_obvious
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.plan.borrowing import plan_as_it_stands
from ppsr_core.plan.model import Plan
from ppsr_core.plan.reasons import Quoted
from ppsr_core.restoration.bound import energy_bounds
from ppsr_core.restoration.grid import Model

# A plan that is cut short is of little use, so the first may pass the time limit by this much.
_LEAST_GRACE_SECONDS, _GRACE_SHARE = 3.0, 0.25
_SPLIT_SHARE, _MOST_SPLIT_SECONDS = 0.1, 1.0
_CUT_SHORT = "The search ended before its first plan was whole, so that plan stops early."


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    case, options = progress.case, progress.options
    start_loading(Kernels.FULL_LOAD)
    is_held = case.pins or any(case.balance_limit_of(i) is not None for i in case.black_starts)
    previous, split = options.previous, None
    if is_held:
        split = previous.island_of if previous and shortcuts.kept_periods else _split(progress)
    if is_held and split is None:
        return
    has_ended = threading.Event()

    def is_over() -> bool:
        is_enough = shortcuts.any_plan and progress.plan is not None
        return progress.over or is_enough or has_ended.is_set()

    def is_hurried() -> bool:
        grace = max(_LEAST_GRACE_SECONDS, _GRACE_SHARE * options.time_limit)
        is_late = progress.seconds > options.time_limit + grace
        return (
            progress.stopped or is_late or has_ended.is_set() or (is_over() and bool(progress.plan))
        )

    def offer(plan: Plan, is_cut_short: bool) -> bool:
        if (is_kept := progress.offer(plan, "the search")) and is_cut_short:
            progress.notice(_CUT_SHORT)
        return is_kept

    def raise_bound() -> None:
        for bound in energy_bounds(case, is_over):
            progress.raise_energy_bound(bound)

    with ThreadPoolExecutor(options.cores + 1, "ppsr-full-load") as pool:
        try:
            bounding = pool.submit(raise_bound)
            if previous and previous.full_load and (kept := plan_as_it_stands(case, previous)):
                progress.offer(kept, "the plan before")
            if progress.waits_for(start_loading(Kernels.FULL_LOAD)):
                # Imported here, since they load Numba.
                from ppsr_core.restoration.search import Search, Shared
                from ppsr_core.restoration.situations import period_of

                model = Model(case, split)
                start = period_of(model, previous, shortcuts.kept_periods)
                shared = Shared(
                    start, is_over, is_hurried, offer, previous, progress.plan is not None
                )
                searches = [Search(shared, options.seed, core) for core in range(options.cores)]
                for future in as_completed([pool.submit(each.search) for each in searches]):
                    future.result()
                if not progress.plan:
                    has_ended.set()
                    for text in _without_a_state(case):
                        progress.notice(text)
            bounding.result()
        finally:
            has_ended.set()


def _without_a_state(case: Case) -> Iterator[str]:
    """Even a plan that does nothing needs a state of each black-start bus on its own."""
    limits = case.voltage or VoltageLimits()
    for unit in chain(*case.black_starts.values()):
        least, most = limits.mvar_range(unit)
        if case.voltage and not least <= 0 <= most:
            yield (
                f"The {unit.label} must give {figure(least)} to {figure(most)} Mvar, and "
                "nothing balances that when it first has power. Let its range include 0."
            )


def split_alone(case: Case) -> Case:
    """The pins and balance limits, which are all that can leave no plan to full load."""
    units = tuple(unit for unit in case.units if unit.kind is Kind.BLACK_START)
    return replace(case, units=units, full_load=None, voltage=None, switching_minutes=None)


def _split(progress: Progress) -> Mapping[str, str] | None:
    """Islands within the pins and limits, from the search for the last start if that finds any."""
    case, dark = progress.case, set(progress.case.dark_buses)
    units = tuple(replace(unit, latest=None) for unit in case.units if unit.bus not in dark)
    with_starts = replace(case, units=units, full_load=None, voltage=None)
    quickly = min(_SPLIT_SHARE * progress.seconds_left, _MOST_SPLIT_SECONDS)
    for each, seconds in ((with_starts, quickly), (split_alone(case), progress.seconds_left)):
        options = replace(progress.options, time_limit=max(seconds, 0.1), previous=None)
        inner = Progress(each, options, None, progress.stop)
        settle_the_obvious(inner)
        if not inner.infeasible:
            auto.run(inner, Shortcuts(tidy=each is not with_starts))
        if inner.plan:
            return inner.plan.island_of
    if inner.infeasible:
        result = inner.result()
        progress.prove_infeasible(Quoted(result.reason, result.proof))
    return None
