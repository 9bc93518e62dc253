"""`ppsr sweep`."""

from typing import Annotated, Literal

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import takes_study
from ppsr_cli.sweeping import Out, Sweeper
from ppsr_core.case.errors import InputError
from ppsr_core.methods.options import Options
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import questions
from ppsr_core.sweeps.model import DEFAULT_TIME_LIMIT
from ppsr_core.sweeps.typed import megawatt_list

_LIMITS = "In place of --lose: the last start at each of these balance limits."


@takes_study
def sweep(
    study: Study,
    lose: Annotated[
        Literal["black-start", "line"] | None, typer.Option(help="What to lose, one at a time.")
    ] = None,
    balance_limits: Annotated[str | None, typer.Option(metavar="MW,MW", help=_LIMITS)] = None,
    time_limit: flags.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: flags.Seed = Options.seed,
    solver: flags.SolverChoice = Options.solver,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    scenario: flags.ScenarioName = None,
    as_json: flags.AsJson = False,
    out: Out = None,
) -> None:
    """Lose each black-start unit, or each line, in turn, and rank the delay."""
    if (lose is None) == (balance_limits is None):
        raise InputError("Give one of --lose black-start, --lose line and --balance-limits.")
    case = study.case_of()
    if balance_limits is not None:
        question = questions.balance_curve(case, megawatt_list(balance_limits, "limit_mw"))
    else:
        question = (questions.line_losses if lose == "line" else questions.black_start_losses)(case)
    options = Options(
        time_limit=time_limit, seed=seed, solver=solver, workers=workers, scheduler=scheduler
    )
    sweeper = Sweeper(study, options, out)
    sweeper.finish([sweeper.run(question)], as_json)
