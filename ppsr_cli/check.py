"""`ppsr check`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import takes_study
from ppsr_cli.limited_check import limited_check
from ppsr_cli.solve import with_result
from ppsr_core.case.errors import InputError
from ppsr_core.case.rules import caveat_of, limit_phrases
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.state_export import state_name, state_to_matpower
from ppsr_core.methods.options import Options
from ppsr_core.plan.ac_check import UNCHECKED, AcCheck, why_no_check
from ppsr_core.scenarios.study import Study

NOT_PASSED = 1
_NO_PLAN = "There is no plan to check."


@takes_study
def check(
    study: Study,
    scenario: flags.ScenarioName = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds allowed for the solve, and for the check.")
    ] = Options.time_limit,
    seed: flags.Seed = Options.seed,
    solver: flags.SolverChoice = Options.solver,
    as_json: flags.AsJson = False,
    states_to: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write each state as a MATPOWER case.")
    ] = None,
) -> None:
    """Run the AC check, solving first if need be. Exit 0: passed. 1: not. 2: bad input."""
    case = study.case_of()
    if why := why_no_check(case):
        raise InputError(why)
    _, result = with_result(study, Options(time_limit=time_limit, seed=seed, solver=solver))
    if (plan := result.plan) is None:
        nothing = {"passed": False, "islands": [], "verdict": _NO_PLAN}
        nothing |= {"stopped": False, "unchecked": [], "other_circuits": []}
        print(json.dumps(nothing) if as_json else _NO_PLAN)
        raise typer.Exit(NOT_PASSED)
    checked = limited_check(case, plan, time_limit)
    print(json.dumps(_fields(checked)) if as_json else _text(checked))
    if states_to:
        _write_states(checked, states_to)
    if not checked.passed:
        raise typer.Exit(NOT_PASSED)


def _write_states(checked: AcCheck, folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from None
    readings = [each for island in checked.systems for each in checked.readings(island)]
    for reading in readings:
        file = folder / f"{state_name(checked.case, reading)}.m"
        write_atomically(file, state_to_matpower(checked.case, reading))
    cut_short = f". The check {checked.stop_words}." if checked.stopped else ""
    print(f"Wrote {counted(len(readings), 'state')} to {folder}{cut_short}", file=sys.stderr)


def _fields(checked: AcCheck) -> dict[str, Any]:
    islands = [
        {
            "black_start": root,
            "faults": [{"period": fault.period, "text": str(fault)} for fault in faults],
            "checked": root not in checked.unchecked,
        }
        for root, faults in checked.faults.items()
    ]
    return {
        "passed": checked.passed,
        "islands": islands,
        "verdict": checked.verdict,
        "stopped": checked.stopped,
        "unchecked": checked.unchecked,
        "other_circuits": checked.other_circuits,
    }


def _text(checked: AcCheck) -> str:
    lines = [f"{checked.verdict}."]
    for first, *others in filter(None, checked.faults.values()):
        more = f" No state was found for {counted(len(others), 'later period')} either."
        lines.append(f"  {first}.{more if others else ''}")
    lines += [f"The limits were {listed(limit_phrases(checked.limits))}."]
    lines.append(caveat_of(checked.case) if checked.case.full_load else UNCHECKED)
    if any(checked.faults.values()) and not checked.case.past:
        lines.append("For a plan that passes, solve with --switching-time 5 --voltage.")
    return "\n".join(lines)
