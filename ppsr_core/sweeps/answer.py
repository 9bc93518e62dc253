"""Answer one row, and find its spare MW. This is what runs on a core or a cluster's worker."""

import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.case.plan import Island, Plan
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.methods.warm_up import Kernels, start_loading
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.model import switching_order
from ppsr_core.plan.obstacles import missed_units
from ppsr_core.plan.power import output_curves
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.result import BoundRaised, Event, PlanFound, Result, Status
from ppsr_core.plan.switching import fastest_paths
from ppsr_core.plan.verify import verify
from ppsr_core.sweeps.borrowing import screened, with_units_missed
from ppsr_core.sweeps.model import (
    State,
    SweepRow,
    Topic,
    with_bound,
    with_energy_bound,
    with_lapses,
    with_margin,
    with_plan,
    without_any_plan,
    without_plan,
)


@dataclass(frozen=True)
class Setting:
    """What all rows of a sweep share."""

    topic: Topic
    case: Case
    base: Result
    options: Options


@dataclass(frozen=True)
class RowTask:
    """The solve ends once the row is proven slower than `rival`, the best time of any site.

    With `any_plan`, it ends at its first plan.
    """

    index: int
    row: SweepRow
    seconds: float
    rival: int | None = None
    any_plan: bool = False

    def cannot_win(self, lower_bound: int) -> bool:
        return self.rival is not None and lower_bound > self.rival


def answer(setting: Setting, task: RowTask, stop: threading.Event) -> SweepRow:
    """A row that is stopped midway still waits, and keeps the bounds that it has reached."""
    began = time.perf_counter()
    row = task.row
    if setting.topic.is_loss and not row.failure:
        row = screened(row, setting.case, setting.base)
    if row.state is State.WAITING:
        row = _solved(setting, replace(task, row=row), stop)
    return replace(row, seconds=row.seconds + time.perf_counter() - began)


def repeat(setting: Setting, number: int, stop: threading.Event) -> Plan | None:
    """The base again, with a row's time and cores, another seed and no guide. None if stopped."""
    options = replace(setting.options, seed=setting.options.seed + number, previous=None)
    result = run_method(setting.case, options, None, stop)
    return None if result.stopped else result.plan


def _solved(setting: Setting, task: RowTask, stop: threading.Event) -> SweepRow:
    row = task.row

    def state() -> State:
        if row.failure and _costs_no_more(row, setting.base):
            return State.STANDS
        if row.status.is_settled or row.keeps_up_with(setting.base):
            return State.SOLVED
        return State.SKIPPED if task.cannot_win(row.lower_bound) else State.WAITING

    def on_event(event: Event) -> None:
        nonlocal row
        if isinstance(event, BoundRaised):
            row = with_bound(row, event.lower_bound, event.reason)
        elif isinstance(event, PlanFound):
            row = with_plan(row, event.plan, case)
        if state() is not State.WAITING:
            stop.set()

    if state() is not State.WAITING:
        return replace(row, state=state())
    # Before the row's clock starts: on a new worker, compiling would use up its time.
    if not start_loading(Kernels.to_search(setting.case)).wait(stop.is_set):
        return row
    case = apply_edits(setting.case, row.edits_after(setting.case, setting.base))
    if row.failure:
        row = with_units_missed(row, setting.case, case)
    row = with_lapses(row, setting.case, case)
    previous = row.plan or setting.base.plan
    options = replace(setting.options, previous=previous, time_limit=task.seconds)
    shortcuts = Shortcuts(
        lower_bound=row.lower_bound, bound_reason=row.reason, tidy=False, any_plan=task.any_plan
    )
    result = run_method(case, options, on_event, stop, shortcuts)
    if result.status is Status.INFEASIBLE:
        row = without_any_plan(row, result.reason)
    if setting.topic is Topic.SITE and row.spare_mw is None and not case.full_load:
        row = _with_spare_mw(row, case)
    row = with_energy_bound(with_margin(row, result), result.energy_bound)
    row = row if row.plan else without_plan(row)
    if state() is not State.WAITING:
        return replace(row, state=state())
    if result.stopped:
        # A first plan that was cut short says nothing of the step.
        return task.row if task.any_plan else row
    spent = 0.0 if task.any_plan and result.plan else task.seconds
    return replace(row, state=State.SOLVED, spent_limit=max(row.spent_limit, spent))


def _costs_no_more(row: SweepRow, base: Result) -> bool:
    """Whether a step's replan does as well as the plan, but for the units that none can start."""
    if row.failure is None or row.restoration_time is None or base.plan is None:
        return False
    if (own := row.load_figures) is None:
        return row.restoration_time <= base.plan.restoration_time
    excused = {each.unit for missed in missed_units(base.plan, None) for each in missed}
    excused |= {*row.stranded, *[row.failure.id] * (row.failure.what == "unit")}
    is_as_good = own.unserved_mwh <= (base.unserved_mwh or 0) + SLACK_MWH
    return is_as_good and excused >= {*own.left_out, *own.late}


def _with_spare_mw(row: SweepRow, case: Case) -> SweepRow:
    if row.plan is None:
        return row
    plan = roomiest(case, row.plan)
    if verify(case, plan):
        plan = row.plan
    return replace(with_plan(row, plan), plan=plan, spare_mw=total_spare_mw(case, plan))


def total_spare_mw(case: Case, plan: Plan) -> float:
    """What all islands together have left at the last start. It breaks ties between sites."""
    horizon = max(plan.restoration_time, 1)
    return round(replay_of(case, *plan.islands).spare_mw(horizon).item(-1), 6)


def roomiest(case: Case, plan: Plan) -> Plan:
    """Loads late and generators early, so that spare MW do not depend on how a search left them."""
    if case.voltage or case.has_events:
        # Other starts would need other AC states, or another history.
        return plan
    horizon = plan.restoration_time
    return Plan(tuple(_roomiest(case.with_reserve, island, horizon) for island in plan.islands))


def _roomiest(case: Case, island: Island, horizon: int) -> Island:
    starts = dict(island.starts)
    units = [case.unit_by_id[name] for name in starts]
    for unit in units:
        if unit.kind is Kind.CRITICAL_LOAD or starts[unit.id] + unit.cranking_periods > horizon:
            starts[unit.id] = min(unit.latest or horizon, horizon)
    generators = [unit for unit in units if unit.kind is Kind.GENERATOR]
    generators.sort(key=lambda unit: (starts[unit.id], -unit.capacity_mw))
    spare = replay_of(case, replace(island, starts=starts)).spare_mw(horizon)
    paths = (
        fastest_paths(case, [island.black_start], set(island.buses)) if case.has_switching else {}
    )
    moved = True
    while moved:
        moved = False
        for unit in generators:
            soonest = max(unit.earliest or 1, paths[unit.bus].period if paths else 1)
            start, spare = _earliest_fit(unit, soonest, starts[unit.id], spare)
            moved |= start < starts[unit.id]
            starts[unit.id] = start
    island = Island(island.black_start, island.buses, starts)
    return replace(island, switching=switching_order(case, island)) if paths else island


def _earliest_fit(
    unit: Unit, soonest: int, start: int, spare: np.ndarray
) -> tuple[int, np.ndarray]:
    """The earliest start that fits and adds MW at the horizon, and the spare MW that it leaves."""
    periods = range(soonest, start + 1)
    curves = output_curves(((unit, period) for period in periods), len(spare))
    options = spare + curves - curves[-1]
    better = (options.min(axis=1) >= -TOLERANCE_MW / 2) & (
        options[:, -1] > spare[-1] + TOLERANCE_MW
    )
    if not better.any():
        return start, spare
    first = int(better.argmax())
    return periods[first], options[first]
