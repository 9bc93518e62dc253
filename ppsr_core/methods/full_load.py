"""The method for a plan to full load: every core searches, while a relaxation raises the bound."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import chain

from ppsr_core.case.model import Case, VoltageLimits
from ppsr_core.case.wording import figure
from ppsr_core.methods.guides import Guides, split_within_limits
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.plan.borrowing import plan_as_it_stands
from ppsr_core.plan.model import Plan
from ppsr_core.restoration.bound import energy_bounds
from ppsr_core.restoration.grid import Model

# A plan that is cut short is of little use, so the first may pass the time limit by this much.
_LEAST_GRACE_SECONDS, _GRACE_SHARE = 3.0, 0.25
_CUT_SHORT = "The search ended before its first plan was whole, so that plan stops early."


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    case, options = progress.case, progress.options
    start_loading(Kernels.FULL_LOAD)
    is_held = case.pins or any(case.balance_limit_of(i) is not None for i in case.black_starts)
    previous, split = options.previous, None
    if is_held:
        keeps_past = previous and shortcuts.kept_periods
        split = previous.island_of if previous and keeps_past else split_within_limits(progress)
        if split is None:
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
                guides, has_plan = Guides(case, is_over).plan, progress.plan is not None
                shared = Shared(start, is_over, is_hurried, offer, previous, guides, has_plan)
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
