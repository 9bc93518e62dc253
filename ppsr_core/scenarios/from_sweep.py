"""A sweep's row as a scenario of its own, to look at and edit further."""

from ppsr_core.case.edits import AddUnit
from ppsr_core.case.wording import megawatts
from ppsr_core.plan.result import Result, Status
from ppsr_core.scenarios.changes import LONGEST_NAME
from ppsr_core.scenarios.study import Scenario
from ppsr_core.sweeps.model import Sweep, SweepRow, Topic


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
