"""`ppsr report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import takes_study
from ppsr_cli.outputs import check_file_target
from ppsr_cli.solve import with_result
from ppsr_core.case.errors import InputError
from ppsr_core.files.atomic import write_atomically
from ppsr_core.methods.options import Options
from ppsr_core.scenarios.study import Study
from ppsr_reports.export import FORMATS, check_request, export

_OUT = f"Its ending picks the format: {', '.join(FORMATS)}. Repeatable."
_PART = (
    "The table of a .csv (schedule, if not given), or the figure of a .png or .svg (map). "
    "With brief, a .pdf is one page for a stakeholder. "
    "With states, a .zip holds each AC state as a MATPOWER case."
)


@takes_study
def report(
    study: Study,
    context: typer.Context,
    out: Annotated[list[Path], typer.Option(metavar="FILE", help=_OUT)],
    part: Annotated[str | None, typer.Option(metavar="NAME", help=_PART)] = None,
    scenario: flags.ScenarioName = None,
    time_limit: flags.TimeLimit = Options.time_limit,
) -> None:
    """Write a report, solving first if need be. Exit 0: a plan. 1: no plan. 2: bad input."""
    for file in out:
        check_request(_format_of(file), part)
        check_file_target(file)
        if file.exists() and any(file.samefile(each) for each in _input_files(context)):
            raise InputError(f"{file} is this report's input. Give another --out.")
    study, result = with_result(study, Options(time_limit=time_limit))
    for file in out:
        if result.plan or part or _format_of(file) != "csv":
            write_atomically(file, export(study, _format_of(file), part))
            print(f"Wrote {file}")
        else:
            print(f"{file} is not written: there is no plan to list.", file=sys.stderr)
    if result.plan is None:
        raise typer.Exit(1)


def _input_files(context: typer.Context) -> list[Path]:
    given = (context.params.get(name) for name in ("case", "units", "islands", "coordinates"))
    return [Path(name) for name in given if name and Path(name).is_file()]


def _format_of(file: Path) -> str:
    return file.suffix.lower().removeprefix(".")
