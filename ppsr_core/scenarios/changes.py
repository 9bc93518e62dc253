"""Changes to a study's scenarios and sweeps. Each returns a new one, or raises InputError."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, count

from ppsr_core.case.clock import clock_minutes
from ppsr_core.case.edits import AddUnit, Edit, apply_edits
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.events import Replan, neighbours_of
from ppsr_core.case.model import Case
from ppsr_core.case.wording import lower_first, megawatts
from ppsr_core.methods.options import Options
from ppsr_core.plan.load_curve import rank
from ppsr_core.plan.result import Result, Status
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic
from ppsr_core.sweeps.wording import harm

LONGEST_NAME = 80


def branched(study: Study, name: str) -> Study:
    copy = replace(study.scenario(), name=_free_name(study, name), parent=study.current)
    return added(study, copy)


def replanned(study: Study, event: Replan) -> Study:
    """With a new branch of the current scenario, which is named after the event."""
    name = event.describe(study.case_of())[:LONGEST_NAME].strip()
    return added(study, Scenario(name, (*study.scenario().edits, event), study.current))


def with_shared_events(study: Study) -> Study:
    """Equal events become one object. Each holds a whole plan, which is slow to compare."""
    known: list[Edit] = []

    def shared(edit: Edit) -> Edit:
        if not isinstance(edit, Replan):
            return edit
        if (same := next((each for each in known if each == edit), edit)) is edit:
            known.append(edit)
        return same

    scenarios = tuple(replace(s, edits=tuple(map(shared, s.edits))) for s in study.scenarios)
    sweeps = tuple(replace(s, edits=tuple(map(shared, s.edits))) for s in study.sweeps)
    return replace(study, scenarios=scenarios, sweeps=sweeps)


def replanned_from(study: Study) -> str | None:
    """The current scenario's parent, if one event is all that sets the two apart."""
    now = study.scenario()
    is_event = now.edits and isinstance(now.edits[-1], Replan)
    parents = (each for each in study.scenarios if is_event and each.name == now.parent)
    return next((each.name for each in parents if each.edits == now.edits[:-1]), None)


def added(study: Study, scenario: Scenario) -> Study:
    """Add the scenario and make it current. A taken name gets a number; a twin is reused."""
    present = {each.name: each for each in study.scenarios}
    numbered = (f"{scenario.name} ({number})" for number in count(2))
    name = next(
        name
        for name in chain([scenario.name], numbered)
        if name not in present or present[name].edits == scenario.edits
    )
    parent = scenario.parent if scenario.parent in present else None
    new = present.get(name) or replace(scenario, name=name, parent=parent)
    return replace(study.with_scenario(new), current=name)


def switched(study: Study, name: str) -> Study:
    return replace(study, current=existing(study, name).name)


def renamed(study: Study, old: str, new: str) -> Study:
    if existing(study, old).name == new.strip():
        return study
    new = _free_name(study, new)
    scenarios = tuple(
        replace(
            each,
            name=new if each.name == old else each.name,
            parent=new if each.parent == old else each.parent,
        )
        for each in study.scenarios
    )
    current = new if study.current == old else study.current
    others = tuple(each for each in study.sweeps if each.scenario != old)
    named, sweeps = replace(study, scenarios=scenarios, current=current, sweeps=others), []
    for sweep in study.sweeps:
        # A deleted scenario may have left sweeps under the new name.
        sweeps.append(
            _numbered(named, replace(sweep, scenario=new)) if sweep.scenario == old else sweep
        )
        named = named.with_sweep(sweeps[-1])
    return replace(named, sweeps=tuple(sweeps))


def deleted(study: Study, name: str) -> Study:
    """Its branches pass to its parent."""
    gone = existing(study, name)
    scenarios = tuple(
        replace(each, parent=gone.parent) if each.parent == name else each
        for each in study.scenarios
        if each is not gone
    )
    if not scenarios:
        raise InputError(Problem("A study keeps at least one scenario.", "name"))
    current = (gone.parent or scenarios[0].name) if study.current == name else study.current
    return replace(study, scenarios=scenarios, current=current)


def without_edit(study: Study, index: int) -> tuple[Edit, ...]:
    """The current scenario's other edits, provided that they can stand without this one."""
    edits = study.scenario().edits
    if not 0 <= index < len(edits):
        raise InputError("That edit is no longer in the list.")
    others = (*edits[:index], *edits[index + 1 :])
    try:
        _check_events(study.case, others, index)
        apply_edits(study.case, others)
    except InputError as error:
        raise InputError(f"A later edit depends on this one. Without it: {error}") from None
    return others


def _check_events(case: Case, edits: tuple[Edit, ...], first: int) -> None:
    """From that place on, the plan that each event followed must still be one of its case."""
    for place, edit in enumerate(edits[first:], first):
        if isinstance(edit, Replan) and (
            faults := verify(apply_edits(case, edits[:place]), edit.plan)
        ):
            when = clock_minutes(edit.minute)
            raise InputError(f"The plan that was followed up to {when} fails. {faults[0]}")


def answered(study: Study, edits: tuple[Edit, ...], result: Result) -> Study:
    """Give the result to each scenario with just these edits."""
    for scenario in study.scenarios:
        if scenario.edits == edits:
            study = study.with_scenario(replace(scenario, result=_kept(study, scenario, result)))
    return study


def with_buses_at(study: Study, positions: Mapping[str, tuple[float, float]]) -> Study:
    moved = {bus: (float(x), float(y)) for bus, (x, y) in positions.items()}
    for bus, point in moved.items():
        if bus not in study.case.bus_by_id and bus in neighbours_of(study.case_of()):
            raise InputError("A neighbour is drawn beside the bus that it ties to. Move that one.")
        if bus not in study.case.bus_by_id or not all(map(math.isfinite, point)):
            raise InputError(f"Bus {bus} cannot be placed there.")
    first = {bus: study.positions[bus] for bus in moved if bus in study.positions}
    positions, moved_from = {**study.positions, **moved}, {**first, **study.moved_from}
    return replace(study, positions=positions, moved_from=moved_from)


def with_buses_put_back(study: Study) -> Study:
    return replace(study, positions={**study.positions, **study.moved_from}, moved_from={})


def _kept(study: Study, scenario: Scenario, new: Result) -> Result:
    """Solving again never costs an answer. Another method's plan is what the user asked to see."""
    if (old := scenario.result) is None or old.status is Status.UNKNOWN:
        return new
    if new.status is Status.UNKNOWN:
        ending = "without a plan"
    elif new.method == old.method and _falls_short(study, scenario.name, new, old):
        ending = "with less than before"
    else:
        return new
    note = f"The {new.method} method ended {ending}, so the earlier result stands."
    notices = tuple(dict.fromkeys((*old.notices, *new.notices, note)))
    of_solver = tuple(dict.fromkeys((*old.solver_notices, *new.solver_notices)))
    return replace(old, notices=notices, solver_notices=of_solver)


def _falls_short(study: Study, name: str, new: Result, old: Result) -> bool:
    if new.plan is None or old.plan is None:
        return False
    if new.plan.full_load:
        case = study.case_of(name)
        ours, theirs = rank(case, new.plan), rank(case, old.plan)
        return (ours, -new.unserved_mwh_bound) > (theirs, -old.unserved_mwh_bound)
    new_time, old_time = new.plan.restoration_time, old.plan.restoration_time
    return (new_time, -new.lower_bound) > (old_time, -old.lower_bound)


def existing(study: Study, name: str) -> Scenario:
    if all(each.name != name for each in study.scenarios):
        raise InputError(Problem(f"There is no scenario named '{name}'.", "name"))
    return study.scenario(name)


def _free_name(study: Study, name: str) -> str:
    if not (name := name.strip()):
        raise InputError(Problem("A scenario needs a name.", "name"))
    if len(name) > LONGEST_NAME:
        raise InputError(Problem(f"Keep the name to {LONGEST_NAME} characters.", "name"))
    if any(each.name == name for each in study.scenarios):
        raise InputError(Problem(f"There is already a scenario named '{name}'.", "name"))
    return name


def begun(study: Study, question: Sweep, time_limit: float) -> Sweep:
    """The question for the current scenario, with the answers that the study already has."""
    Options(time_limit=time_limit)
    scenario = study.scenario()
    base = scenario.result
    if base and question.topic is Topic.STEP:
        base = replace(base, stopped=False)
    elif base and (base.method != "auto" or base.seconds < time_limit):
        base = _to_improve(base)
    new = replace(
        question, scenario=scenario.name, edits=scenario.edits, base=base, time_limit=time_limit
    )
    return placed(study, replace(new, to_full_load=study.case_of().full_load is not None))


def placed(study: Study, new: Sweep) -> Sweep:
    """The study's sweep of just this question, resumed, or else this one under a free name."""
    same = (old for old in study.sweeps if _asks(old) == _asks(new))
    saved = next((old for old in same if old.is_of(new.edits, new.base)), None)
    return resumed(saved, new.time_limit) if saved else _numbered(study, new)


def _numbered(study: Study, sweep: Sweep) -> Sweep:
    taken = {each.name for each in study.sweeps}
    numbered = (replace(sweep, serial=serial) for serial in count(1))
    return next(each for each in numbered if each.name not in taken)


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
    may_change = longer and sweep.topic is not Topic.STEP
    base = _to_improve(sweep.base) if sweep.base and may_change else sweep.base
    return replace(sweep, rows=tuple(rows), base=base, time_limit=time_limit)


def _to_improve(base: Result) -> Result:
    """A run goes on with a base that was stopped."""
    return replace(base, stopped=not base.status.is_settled)


def _asks(sweep: Sweep) -> tuple[object, ...]:
    return sweep.topic, sweep.scenario, [row.edits for row in sweep.rows]


def scenario_of(study_case: Case, sweep: Sweep, row: SweepRow) -> Scenario:
    """A row's plan is not tidied, so it comes along only where a new solve might not match it."""
    result = None
    if row.plan and row.is_open and row.has_had(sweep.time_limit):
        result = Result(row.status, row.plan, row.lower_bound, row.reason, row.seconds, "auto", "")
        if row.energy_bound and row.energy_bound.served_mw:
            result = replace(result, energy_bound=row.energy_bound)
    name = _name(sweep.topic, row)[:LONGEST_NAME].strip()
    edits = row.edits_after(sweep.base_case(study_case), sweep.base)
    return Scenario(name, (*sweep.edits, *edits), sweep.scenario, result)


def _name(topic: Topic, row: SweepRow) -> str:
    if topic.is_loss:
        return harm(row) if row.failure else f"Without {row.label}"
    parts = [
        f"New {megawatts(edit.unit.capacity_mw)} unit at bus {edit.unit.bus}"
        if isinstance(edit, AddUnit)
        else f"Balance limit {row.label}"
        for edit in row.edits
    ]
    return ", ".join([parts[0], *map(lower_first, parts[1:])])
