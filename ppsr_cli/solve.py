"""`ppsr solve`."""

import sys
import threading
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ppsr_cli import flags, solve_output
from ppsr_cli.inputs import takes_study
from ppsr_cli.interrupt import stoppable
from ppsr_cli.outputs import check_study_target
from ppsr_core import solving
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.files.study import save_study
from ppsr_core.methods.options import Method, Options
from ppsr_core.plan.result import BoundRaised, Event, Notice, PlanFound, Result
from ppsr_core.scenarios.changes import answered, switched
from ppsr_core.scenarios.study import Study

NO_PLAN = 1


@takes_study
def solve(
    study: Study,
    time_limit: flags.TimeLimit = Options.time_limit,
    seed: flags.Seed = Options.seed,
    method: Annotated[Method, typer.Option(help="auto, or one of the paper's.")] = Options.method,
    solver: flags.SolverChoice = Options.solver,
    workers: flags.Workers = None,
    runs: Annotated[
        int, typer.Option(metavar="N", help="Independent runs of the randomized method.")
    ] = Options.runs,
    scheduler: flags.Scheduler = None,
    scenario: flags.ScenarioName = None,
    as_json: flags.AsJson = False,
    out: Annotated[Path | None, typer.Option(metavar="STUDY", help="Save a study here.")] = None,
) -> None:
    """Find the fastest plan. Exit 0: a plan. Exit 1: no plan. Exit 2: bad input."""
    if scenario is not None:
        study = switched(study, scenario)
    if out:
        check_study_target(out)
    case, saved = study.case_of(), study.scenario().result
    options = Options(
        method=method,
        solver=solver,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        runs=runs,
        scheduler=scheduler,
        previous=saved.plan if saved else None,
    )
    result, unpinned = stoppable(lambda stop: _solve(case, options, stop))
    try:
        if out:
            save_study(answered(study, study.scenario().edits, result), out)
    finally:
        print((solve_output.as_json if as_json else solve_output.as_text)(case, result, unpinned))
    if result.plan is None:
        raise typer.Exit(NO_PLAN)


def _solve(case: Case, options: Options, stop: threading.Event) -> tuple[Result, Result | None]:
    """The result and, where buses are pinned, the one without the pins to set it against."""
    result = solving.solve(case, options, _tell, stop)
    if not case.pins or stop.is_set():
        return result, None
    print("Solving with no bus pinned, to compare.", file=sys.stderr)
    options = replace(options, method="auto", previous=result.plan, explain=False)
    return result, solving.solve(replace(case, pins={}), options, None, stop)


def _tell(event: Event) -> None:
    match event:
        case PlanFound(plan=plan, source=source):
            text = f"plan of {clock(plan.restoration_time)}, from {source}"
        case BoundRaised(lower_bound=bound, reason=reason):
            text = f"none can beat {clock(bound)}. {reason}"
        case Notice(text=text):
            pass
        case _:
            return
    print(f"{event.seconds:7.2f} s  {text}", file=sys.stderr)
