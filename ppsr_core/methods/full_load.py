"""The method that settles period after period, on every core, while another thread proves a bound.

It makes every plan to full load, and the replans of starts under the voltage rule.
"""

import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from itertools import chain

from ppsr_core.case.model import Case, VoltageLimits
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import figure
from ppsr_core.methods.guides import Guides, held_split
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.remaining_starts import plan_remaining
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.plan.now import Now
from ppsr_core.plan.verify import verify
from ppsr_core.restoration.bound import energy_bounds
from ppsr_core.restoration.grid import Model

# A plan that is cut short is of little use, so the first may pass the time limit by this much.
_LEAST_GRACE_SECONDS, _GRACE_SHARE = 3.0, 0.25
_CUT_SHORT = "The search ended before its first plan was whole, so that plan stops early."
_NO_STATES = (
    "No way was found to start everything that is left with an AC state for each step. A plan to "
    "full load can use load as ballast, and lists any unit that it leaves out."
)


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    case = progress.case
    now = certain = Now(case)
    is_settled_here = case.full_load or case.voltage
    if is_settled_here:
        start_loading(Kernels.FULL_LOAD)
    for plan in (progress.options.previous, case.past and case.past.plan):
        if plan and not verify(case, plan):
            progress.offer(plan, "the plan before")
    if now.shaken:
        if case.voltage and not progress.waits_for(start_loading(Kernels.FULL_LOAD)):
            return
        # Imported here, since it loads Numba.
        from ppsr_core.restoration.first_period import with_systems_holding

        # To find no AC state proves nothing, so a bound may rest only on what the MW force.
        certain = with_systems_holding(now, on_mw_alone=True)
        now = with_systems_holding(now) if case.voltage else certain
    if not is_settled_here:
        plan_remaining(progress, now, shortcuts, lambda: False)
        return
    is_held = case.pins or any(case.balance_limit_of(i) is not None for i in case.black_starts)
    split = held_split(progress, now) if is_held else None
    if split or not is_held:
        _search_and_prove(progress, shortcuts, now, certain, split)


def _search_and_prove(
    progress: Progress, shortcuts: Shortcuts, now: Now, certain: Now,
    split: Mapping[str, str] | None,
) -> None:  # fmt: skip
    has_ended = threading.Event()

    def is_over() -> bool:
        is_enough = shortcuts.any_plan and progress.plan is not None
        return progress.over or is_enough or has_ended.is_set()

    def prove() -> None:
        if now.case.full_load:
            for bound in energy_bounds(replace(certain, shed=frozenset()), is_over):
                progress.raise_energy_bound(bound)
        elif (now.collapses, now.shed) == (certain.collapses, certain.shed):
            plan_remaining(progress, now, shortcuts, is_over)

    with ThreadPoolExecutor(1, "ppsr-bound") as pool:
        try:
            proving = pool.submit(prove)
            if progress.waits_for(start_loading(Kernels.FULL_LOAD)):
                _search(progress, now, split, is_over)
                if not progress.plan and now.case.full_load:
                    has_ended.set()
                    for text in _without_a_state(now.case):
                        progress.notice(text)
                elif not (progress.plan or progress.stopped or progress.infeasible):
                    has_ended.set()
                    progress.notice(_NO_STATES)
            proving.result()
        finally:
            has_ended.set()


def _search(
    progress: Progress, now: Now, split: Mapping[str, str] | None, is_over: Callable[[], bool]
) -> None:
    """A system from which no way on has an AC state collapses, and the search begins again."""
    # Imported here, since they load Numba.
    from ppsr_core.restoration.first_period import first_period
    from ppsr_core.restoration.following import plan_as_followed
    from ppsr_core.restoration.plans import plan_of
    from ppsr_core.restoration.search import Search, Shared

    case, options, has_failed = now.case, progress.options, threading.Event()

    def is_hurried() -> bool:
        grace = max(_LEAST_GRACE_SECONDS, _GRACE_SHARE * options.time_limit)
        is_late = progress.seconds > options.time_limit + grace or has_failed.is_set()
        return progress.stopped or is_late or (is_over() and bool(progress.plan))

    def offer(plan: Plan, is_cut_short: bool) -> bool:
        if (is_kept := progress.offer(plan, "the search")) and is_cut_short and case.full_load:
            progress.notice(_CUT_SHORT)
        return is_kept

    start = first_period(model := Model(now, split))
    if not model.buses:
        if nothing := plan_of(start.next([], []), model.grid.is_black_start, False):
            offer(nothing, False)
        return
    if case.past and not (progress.plan or now.shaken):
        followed = plan_as_followed(start, is_over)
        if followed and not verify(case, followed):
            progress.offer(followed, "the plan before")
    previous = now.followed if case.past else options.previous
    shared = Shared(start, lambda: is_over() or has_failed.is_set(), is_hurried, offer, previous)
    shared.has_plan = progress.plan is not None
    if not case.has_events:
        shared.guide = Guides(case, is_over).plan
    with ThreadPoolExecutor(options.cores, "ppsr-full-load") as pool:
        searches = [Search(shared, options.seed, core) for core in range(options.cores)]
        try:
            for future in as_completed([pool.submit(each.search) for each in searches]):
                future.result()
        finally:
            has_failed.set()
    stuck = {now.situation.system_of.get(bus) for bus in shared.stuck}
    stuck -= {None, *(each.bus for each in now.collapses)}
    if stuck and not (progress.plan or progress.stopped or progress.infeasible):
        _search(progress, now.with_collapses(sorted(filter(None, stuck))), split, is_over)
    if shared.stopgap:
        offer(shared.stopgap, True)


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
