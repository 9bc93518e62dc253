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
from ppsr_cli.outputs import check_proof_target, check_study_target, plain_dashes, write_proof
from ppsr_core import solving
from ppsr_core.case.checks import missing_electrical_data
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.files.study import save_study
from ppsr_core.methods.options import Method, Options
from ppsr_core.plan.ac_check import check_ac
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import BoundRaised, Event, Notice, PlanFound, Result, Status
from ppsr_core.scenarios.changes import answered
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
    states: Annotated[
        bool, typer.Option("--states", help="With --json, give each period's AC state too.")
    ] = False,
    out: Annotated[Path | None, typer.Option(metavar="STUDY", help="Save a study here.")] = None,
    proof: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write what the lower bound rests on.")
    ] = None,
) -> None:
    """Find the fastest plan. Exit 0: a plan. Exit 1: no plan. Exit 2: bad input."""
    if out:
        check_study_target(out)
    if proof:
        check_proof_target(proof)
    case, saved = study.case_of(), study.scenario().result
    if states and (missing := missing_electrical_data(case)):
        raise InputError(missing)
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
        if as_json and states and result.plan and not case.voltage:
            result = replace(result, plan=check_ac(case, result.plan).plan)
        cautions = tuple(map(str, study.cautions))
        if as_json:
            result = replace(result, notices=(*cautions, *result.notices))
            print(solve_output.as_json(case, result, unpinned, states=states))
        else:
            print(solve_output.as_text(case, result, unpinned, cautions))
    if proof:
        write_proof(case, result, seed, proof)
    if result.plan is None:
        raise typer.Exit(NO_PLAN)


def with_result(study: Study, options: Options) -> tuple[Study, Result]:
    """For the commands that work on a plan: the study's own result, or else a fresh one."""
    case = study.case_of()
    if (result := study.scenario().result) is None or result.status is Status.UNKNOWN:
        print(f"Solving {study.case.name} first.", file=sys.stderr)
        result = stoppable(lambda stop: solving.solve(case, options, stop=stop))
        study = study.with_scenario(replace(study.scenario(), result=result))
    print(plain_dashes(headline(result, case)), file=sys.stderr)
    return study, result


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
