"""`ppsr site`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import takes_study
from ppsr_cli.sweeping import Out, Sweeper
from ppsr_core.methods.options import Options
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import questions
from ppsr_core.sweeps.model import DEFAULT_TIME_LIMIT, Sweep
from ppsr_core.sweeps.ranking import ranked
from ppsr_core.sweeps.typed import bus_list, megawatt_list, new_unit

_BUSES = "The candidates; every bus in service, if not given."
_SIZES = "Then give the last start for each of these sizes, at the best site."
_LIMITS = "Then give it for each of these balance limits, with the unit at the best site."


@takes_study
def site(
    study: Study,
    capacity: Annotated[float, typer.Option(metavar="MW", help="The new unit's size.")],
    buses: Annotated[str | None, typer.Option(metavar="BUS,BUS", help=_BUSES)] = None,
    cranking_time: Annotated[
        float, typer.Option(metavar="MIN", help="Minutes before it gives any power.")
    ] = 0,
    ramping_time: Annotated[
        float, typer.Option(metavar="MIN", help="Minutes from then to full output.")
    ] = 0,
    sizes: Annotated[str | None, typer.Option(metavar="MW,MW", help=_SIZES)] = None,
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
    """Rank the buses for a new black-start unit by the time that it would save."""
    case, unit = study.case_of(), new_unit(capacity, cranking_time, ramping_time)
    question = questions.sites(case, unit, bus_list(buses or "", case))

    def curves_at(bus: str) -> Iterator[Sweep]:
        if sizes is not None:
            yield questions.size_curve(case, unit, bus, megawatt_list(sizes, "sizes"))
        if balance_limits is not None:
            limits = megawatt_list(balance_limits, "limit_mw")
            yield questions.balance_curve(case, limits, (unit, bus))

    # Bad figures are refused now, not after minutes of siting.
    list(curves_at(question.rows[0].subject))
    options = Options(
        time_limit=time_limit, seed=seed, solver=solver, workers=workers, scheduler=scheduler
    )
    sweeper = Sweeper(study, options, out)
    found = [sweeper.run(question)]
    for curve in curves_at(ranked(found[0])[0].row.subject):
        if not sweeper.stopped:
            found.append(sweeper.run(curve))
    sweeper.finish(found, as_json)
