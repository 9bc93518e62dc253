"""Flags that mean the same in every command. Those that name input are in `inputs`."""

from typing import Annotated

import typer

from ppsr_core.methods.options import Solver

TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="S", help="Seconds allowed for each solve.")
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Seeds every random choice.")]
SolverChoice = Annotated[
    Solver, typer.Option("--solver", help="auto takes Gurobi under a full licence, else HiGHS.")
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Cores to use; all, if not given.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to run on.")
]
ScenarioName = Annotated[
    str | None,
    typer.Option("--scenario", metavar="NAME", help="A study's scenario, if not its current one."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
States = Annotated[
    bool, typer.Option("--states", help="With --json, give each period's AC state too.")
]
