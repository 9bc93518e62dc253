"""`ppsr solve`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import takes_study
from ppsr_cli.interrupt import stoppable
from ppsr_cli.outputs import check_study_target
from ppsr_core import solving
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.study import save_study
from ppsr_core.methods.options import Method, Options
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import BoundRaised, Event, Notice, PlanFound, Result, Status
from ppsr_core.studies.model import Study
from ppsr_core.studies.scenarios import answered, switched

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
    result = stoppable(lambda stop: solving.solve(case, options, _tell, stop))
    try:
        if out:
            save_study(answered(study, study.scenario().edits, result), out)
    finally:
        print(json.dumps(_as_json(case, result)) if as_json else _as_text(case, result))
    if result.plan is None:
        raise typer.Exit(NO_PLAN)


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


def _as_json(case: Case, result: Result) -> dict[str, Any]:
    return {
        "status": result.status.value,
        "restoration_time": result.restoration_time,
        "lower_bound": result.lower_bound,
        "islands": [
            {
                "black_start": island.black_start,
                "restoration_time": island.restoration_time,
                "buses": island.buses,
                "starts": dict(island.starts),
            }
            for island in (result.plan.islands if result.plan else ())
        ],
        "reason": headline(result) if result.status is Status.UNKNOWN else result.reason,
        "dark_buses": case.dark_buses,
        "method": result.method,
        "solver": result.solver,
        "seconds": round(result.seconds, 3),
        "notices": result.notices,
    }


def _as_text(case: Case, result: Result) -> str:
    # The dash is more than some terminals can show.
    lines = [f"{case.name}: {headline(result)}".replace("—", "-")]
    if result.reason and result.status is not Status.UNKNOWN:
        lines.append(result.reason)
    if result.conflict:
        lines += [f"Try: {remedy.text}" for remedy in result.conflict.remedies]
    for island in result.plan.islands if result.plan else ():
        size = (
            f"{counted(len(island.buses), 'bus', 'buses')}, {counted(len(island.starts), 'unit')}"
        )
        ending = f" started by {clock(island.restoration_time)}" if island.starts else " to start"
        lines.append(f"  Island {island.black_start}: {size}{ending}")
    if case.dark_buses:
        lines.append(f"Left dark, with no path to a black-start unit: {listed(case.dark_buses)}.")
    if any(unit.assumed for unit in case.active_units):
        lines.append("Some of this case's unit figures are assumed.")
    return "\n".join(lines)
