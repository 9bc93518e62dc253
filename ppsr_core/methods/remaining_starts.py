"""Replan to the last start: solve what remains as a case of its own, with the default method."""

from collections.abc import Callable
from dataclasses import replace

from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.edits import SetWindow
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.case.wording import listed
from ppsr_core.methods import auto
from ppsr_core.methods.obvious import settle_the_obvious
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.plan.now import Now
from ppsr_core.plan.reasons import Quoted
from ppsr_core.plan.result import BoundRaised, Conflict, Event, PlanFound, Remedy
from ppsr_core.plan.verify import verify
from ppsr_core.reduction.remaining import Remaining

# The share of the time for the case that proves, where another must find the plans.
_RELAXED_SHARE = 0.3
_NONE_FOUND = (
    "No plan was found that keeps the deadlines, pins and balance limits with the lines that are "
    "left. Ease those, or plan to full load, which always gives a plan."
)


class _Inner(Progress):
    """A solve within another, with which it ends."""

    def __init__(
        self, outer: Progress, case: Case, previous: Plan, share: float,
        on_event: Callable[[Event], None] | None, is_over: Callable[[], bool],
    ) -> None:  # fmt: skip
        seconds, is_aside = max(share * outer.seconds_left, 0.1), outer.case.voltage is not None
        workers = 1 if is_aside else outer.options.workers
        options = replace(outer.options, time_limit=seconds, previous=previous, workers=workers)
        super().__init__(case, options, on_event, outer.stop)
        self._is_over = is_over

    @property
    def over(self) -> bool:
        return super().over or self._is_over()

    def run(self, shortcuts: Shortcuts) -> "_Inner":
        settle_the_obvious(self)
        if not self.infeasible:
            auto.run(self, shortcuts)
        return self


def plan_remaining(
    progress: Progress, now: Now, shortcuts: Shortcuts, is_over: Callable[[], bool]
) -> None:
    """Under the voltage rule, which the remaining case lacks, it only proves."""
    case, rest = progress.case, Remaining(now)
    done = Plan(now.islands_after(now.whole_split(now.followed.island_of), {}))
    progress.raise_bound(done.restoration_time, Quoted("That start has been made already."))
    if not rest.case.black_starts:
        progress.offer(done, "the search")
        return
    if not progress.waits_for(start_loading(Kernels.to_search(rest.case))):
        return

    def solve(of: Remaining, share: float) -> Progress:
        def hear(event: Event) -> None:
            if isinstance(event, BoundRaised) and not of.is_strict:
                progress.raise_bound(event.lower_bound + of.shift, _reason(now, event, of.shift))
            elif isinstance(event, PlanFound) and not case.voltage:
                whole = of.whole_plan(event.plan)
                if not (stricter and verify(case, whole)):
                    progress.offer(whole, event.source, tidier=True)

        return _Inner(progress, of.case, of.previous, share, hear, is_over).run(shortcuts)

    stricter = [] if case.voltage else rest.stricter
    if solve(rest, _RELAXED_SHARE if stricter else 1).infeasible:
        progress.conflict = _conflict(progress, rest, is_over)
        progress.prove_infeasible(Quoted(progress.conflict.cause))
    for place, strict in enumerate(stricter):
        if progress.over or not progress.waits_for(start_loading(Kernels.to_search(strict.case))):
            break
        solve(strict, 1 / (len(stricter) - place))
    if stricter and not (progress.plan or progress.over):
        progress.notice(_NONE_FOUND)


def _since(now: Now) -> str:
    return f"From the situation at {clock_minutes(now.minute)}"


def _reason(now: Now, event: BoundRaised, shift: int) -> Quoted:
    """The remaining case's own words would name its periods and its stand-in units."""
    horizon = event.lower_bound + shift - 1
    if horizon <= now.period:
        return Quoted(f"{_since(now)}, no unit can start before {clock(horizon + 1)}.")
    lack = "the paths, the windows and the MW to spare do not let everything start"
    return Quoted(f"{_since(now)}, {lack} by {clock(horizon)}.")


def _conflict(progress: Progress, rest: Remaining, is_over: Callable[[], bool]) -> Conflict:
    """The deadlines that a plan without any misses. Failing that, MW or limits are short."""
    now, units = rest.now, tuple(replace(unit, latest=None) for unit in rest.case.units)
    open_ended = replace(rest.case, units=units)
    inner = _Inner(progress, open_ended, rest.previous, _RELAXED_SHARE, None, is_over)
    found = inner.run(Shortcuts()).plan if units != rest.case.units else None
    starts = {name: at + rest.shift for name, at in found.starts.items()} if found else {}
    if not (late := [unit for unit in now.due if unit.is_late_in(starts.get(unit.id, 0))]):
        is_held = now.case.all_pins or rest.case.island_limits_mw
        within = ", within the pins, paths and balance limits" * bool(is_held)
        cause = f"{_since(now)}, the systems that are left cannot start everything{within}."
        return Conflict((), cause=f"{cause} A plan to full load would list what it leaves out.")
    deadlines = tuple(f"the {unit.label} starts by {clock(unit.latest or 0)}" for unit in late)
    edits = tuple(SetWindow(unit.id, unit.earliest, None) for unit in late)
    remedy = Remedy(f"Let {listed(f'the {unit.label}' for unit in late)} start late", edits)
    missed = (f"the {u.label} late, at {clock(starts[u.id])}" for u in late)
    cause = f"{_since(now)}, no plan keeps every deadline. With none, the best one starts "
    return Conflict(
        deadlines,
        tuple(unit.bus for unit in late),
        remedies=(remedy,),
        cause=f"{cause}{listed(missed)}.",
    )
