"""`ppsr check`."""

import json
import sys
import threading
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from ppsr_cli import flags
from ppsr_cli.inputs import takes_study
from ppsr_cli.interrupt import stoppable
from ppsr_cli.solve import with_result
from ppsr_core.case.checks import missing_electrical_data
from ppsr_core.case.clock import clock
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.case.rules import limit_phrases
from ppsr_core.case.wording import counted, listed
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.state_export import state_name, state_to_matpower
from ppsr_core.methods.options import Options
from ppsr_core.plan.ac_check import UNCHECKED, AcCheck, check_ac
from ppsr_core.plan.model import Plan
from ppsr_core.scenarios.study import Study

NOT_PASSED = 1
_NO_PLAN = "There is no plan to check."
_SECONDS_BETWEEN_NEWS = 2.0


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
    if missing := missing_electrical_data(case):
        raise InputError(missing)
    _, result = with_result(study, Options(time_limit=time_limit, seed=seed, solver=solver))
    if (plan := result.plan) is None:
        nothing = {"passed": False, "islands": [], "verdict": _NO_PLAN}
        nothing |= {"stopped": False, "unchecked": [], "other_circuits": []}
        print(json.dumps(nothing) if as_json else _NO_PLAN)
        raise typer.Exit(NOT_PASSED)
    checked = stoppable(lambda stop: _check_within(case, plan, time_limit, stop))
    print(json.dumps(_fields(checked)) if as_json else _text(checked))
    if states_to:
        _write_states(checked, states_to)
    if not checked.passed:
        raise typer.Exit(NOT_PASSED)


def _check_within(case: Case, plan: Plan, seconds: float, stop: threading.Event) -> AcCheck:
    began = told = time.monotonic()
    numbers = {island.black_start: number for number, island in enumerate(plan.islands, 1)}

    def tell(island: str, period: int) -> None:
        nonlocal told
        if (now := time.monotonic()) >= told + _SECONDS_BETWEEN_NEWS:
            told, where = now, f"island {island} ({numbers[island]} of {len(numbers)})"
            print(f"{now - began:7.2f} s  checking {where} at {clock(period)}", file=sys.stderr)

    print(f"Running the AC check, for at most {seconds:g} s.", file=sys.stderr)
    checked = check_ac(
        case, plan, lambda: stop.is_set() or time.monotonic() > began + seconds, tell
    )
    if checked.stopped and not stop.is_set():
        print("The check ran out of time. A longer --time-limit lets it go on.", file=sys.stderr)
    return checked


def _write_states(checked: AcCheck, folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from None
    readings = [each for island in checked.faults for each in checked.readings(island)]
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
    lines += [f"The limits were {listed(limit_phrases(checked.limits))}.", UNCHECKED]
    if any(checked.faults.values()):
        lines.append("For a plan that passes, solve with --switching-time 5 --voltage.")
    return "\n".join(lines)
