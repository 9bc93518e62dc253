"""Solve a sweep's waiting rows side by side, and report each as it ends."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

from ppsr_core.case.model import Case
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.plan.result import Result
from ppsr_core.sweeps.answer import RowTask, Setting, answer
from ppsr_core.sweeps.model import Sweep
from ppsr_core.sweeps.progress import SweepProgress
from ppsr_core.sweeps.time_sharing import shortlist
from ppsr_core.workers.parallel import run_tasks

# Hears of the sweep as it stands, and of the seconds left once they can be estimated.
OnUpdate = Callable[[Sweep, float | None], None]

# Every row is measured against the base, so its bounds are worth more time.
_BASE_TIME_FACTOR = 3


def run_sweep(
    study_case: Case,
    sweep: Sweep,
    options: Options | None = None,
    on_update: OnUpdate = lambda sweep, seconds_left: None,
    stop: threading.Event | None = None,
    on_notice: Callable[[str], None] = lambda text: None,
) -> Sweep:
    """Begin or resume a sweep. Of the options, solver, seed, workers and scheduler count.

    After `stop`, the rows that did not end still wait, and a later call goes on with them.
    """
    stop = stop or threading.Event()
    case = sweep.base_case(study_case)
    options = replace(
        options or Options(), method="auto", time_limit=sweep.time_limit, explain=False
    )
    base = sweep.base
    if base is None or base.stopped:
        base = _solve_base(case, options, base, stop)
        on_update(sweep := replace(sweep, base=base), None)
    to_solve = sweep.waiting or len(shortlist(sweep))
    if stop.is_set() or not to_solve:
        return sweep
    # With more cores than rows, each row takes several.
    share = 1 if options.scheduler else max(1, options.cores // to_solve)
    setting = Setting(sweep.topic, case, base, replace(options, workers=share, scheduler=None))
    progress = SweepProgress(sweep, setting)
    on_update(progress.sweep, None)

    def ask(questions: Iterator[RowTask]) -> None:
        outcomes = run_tasks(
            partial(answer, setting),
            questions,
            workers=options.workers,
            scheduler=options.scheduler,
            stopped=stop.is_set,
            on_notice=on_notice,
        )
        with closing(outcomes):
            for outcome in outcomes:
                # A cluster drops the tasks that a stop finds without a worker. They did not fail.
                if outcome.error is None or not stop.is_set():
                    progress.record(outcome, stop.is_set)
                    on_update(progress.sweep, progress.seconds_left)

    ask(progress.questions())
    if shortlist(progress.sweep) and not stop.is_set():
        ask(progress.second_round())
    return progress.sweep


def _solve_base(
    case: Case, options: Options, known: Result | None, stop: threading.Event
) -> Result:
    options = replace(options, time_limit=options.time_limit * _BASE_TIME_FACTOR, scheduler=None)
    if known is None:
        return run_method(case, options, stop=stop)
    shortcuts = Shortcuts(lower_bound=known.lower_bound, bound_reason=known.reason)
    return run_method(case, replace(options, previous=known.plan), None, stop, shortcuts)
