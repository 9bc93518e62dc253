"""`ppsr replan`: say what has happened at some minute, and plan the rest."""

from pathlib import Path
from typing import Annotated

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import minute_in, outage_in, takes_study
from ppsr_cli.outputs import check_study_target
from ppsr_cli.solve import answer, with_result
from ppsr_core.case.errors import InputError
from ppsr_core.methods.options import Options
from ppsr_core.plan.replanning import replan_edit
from ppsr_core.scenarios.changes import replanned
from ppsr_core.scenarios.study import Study

_AT = "The minute up to which the plan has been followed, such as 90 or 1h30."
_LOSE = "What is lost then, for good or until the minute BACK. Repeatable."
_SECONDS = 10.0


@takes_study
def replan(
    study: Study,
    at: Annotated[str, typer.Option("--at", metavar="MIN", help=_AT)],
    lose: Annotated[
        list[str] | None,
        typer.Option("--lose", metavar="line:ID[@BACK]|unit:ID[@BACK]", help=_LOSE),
    ] = None,
    time_limit: flags.TimeLimit = _SECONDS,
    seed: flags.Seed = Options.seed,
    solver: flags.SolverChoice = Options.solver,
    workers: flags.Workers = None,
    scenario: flags.ScenarioName = None,
    as_json: flags.AsJson = False,
    states: flags.States = False,
    out: Annotated[
        Path | None, typer.Option(metavar="STUDY", help="Save the study here, with the replan.")
    ] = None,
) -> None:
    """Keep a plan up to a minute, and plan the rest. Exit 0: a plan. 1: none. 2: bad input."""
    if out:
        check_study_target(out)
    case, minute = study.case_of(), minute_in(at, "--at")
    lost = tuple(outage_in(case, text, "--lose") for text in lose or ())
    options = Options(time_limit=time_limit, seed=seed, solver=solver, workers=workers)
    study, before = with_result(study, options)
    if before.plan is None:
        raise InputError("This scenario has no plan that could have been followed.")
    study = replanned(study, replan_edit(case, before.plan, minute, lost))
    answer(study, options, as_json=as_json, states=states, out=out)
