"""A study's sweeps: tied to a scenario, picked up again, or opened row by row as scenarios."""

from dataclasses import replace

from ppsr_core.case.edits import AddUnit
from ppsr_core.case.wording import megawatts
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Result, Status
from ppsr_core.scenarios.changes import LONGEST_NAME
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic


def begun(study: Study, question: Sweep, time_limit: float) -> Sweep:
    """The question for the current scenario, with the answers that the study already has."""
    Options(time_limit=time_limit)
    scenario = study.scenario()
    base = scenario.result
    if base and (base.method != "auto" or base.seconds < time_limit):
        base = _to_improve(base)
    new = replace(
        question, scenario=scenario.name, edits=scenario.edits, base=base, time_limit=time_limit
    )
    saved = next((old for old in study.sweeps if _asks(old) == _asks(new)), None)
    return resumed(saved, time_limit) if saved else new


def stored(study: Study, sweep: Sweep) -> Study:
    """The study with the sweep. A scenario that was never solved takes the sweep's base."""
    for scenario in study.scenarios:
        if scenario.edits == sweep.edits and scenario.result is None:
            study = study.with_scenario(replace(scenario, result=sweep.base))
    return study.with_sweep(sweep)


def resumed(sweep: Sweep, time_limit: float) -> Sweep:
    """Failed rows wait again. So do those whose bounds are apart, if there is more time now."""
    longer = time_limit > sweep.time_limit
    rows = (
        replace(row, state=State.WAITING, error=None)
        if row.state is State.FAILED or (longer and row.is_open)
        else row
        for row in sweep.rows
    )
    base = _to_improve(sweep.base) if sweep.base and longer else sweep.base
    return replace(sweep, rows=tuple(rows), base=base, time_limit=time_limit)


def _to_improve(base: Result) -> Result:
    """A run goes on with a base that was stopped."""
    return replace(base, stopped=base.status in (Status.FEASIBLE, Status.UNKNOWN))


def _asks(sweep: Sweep) -> tuple[object, ...]:
    return sweep.name, sweep.edits, [row.edits for row in sweep.rows]


def scenario_of(sweep: Sweep, row: SweepRow) -> Scenario:
    """A row's plan is not tidied, so it comes along only where a new solve might not match it."""
    result = None
    if row.plan and row.status is Status.FEASIBLE:
        result = Result(row.status, row.plan, row.lower_bound, row.reason, row.seconds, "auto", "")
    name = _name(sweep.topic, row)[:LONGEST_NAME].strip()
    return Scenario(name, (*sweep.edits, *row.edits), sweep.scenario, result)


def _name(topic: Topic, row: SweepRow) -> str:
    if topic.is_loss:
        return f"Without {row.label}"
    parts = [
        f"New {megawatts(edit.unit.capacity_mw)} unit at bus {edit.unit.bus}"
        if isinstance(edit, AddUnit)
        else f"Balance limit {row.label}"
        for edit in row.edits
    ]
    return ", ".join([parts[0], *(part[0].lower() + part[1:] for part in parts[1:])])
