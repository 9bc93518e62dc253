"""The study file: one versioned JSON document. docs/study-format.md describes it."""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import chain
from pathlib import Path
from typing import Any

from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.edits import ChangeUnit, Edit, apply_edits
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.model import Branch, Bus, Case, Line, Unit
from ppsr_core.case.plan import Island, Plan
from ppsr_core.files.atomic import write_atomically
from ppsr_core.files.envelope import Envelope, from_json, to_json
from ppsr_core.plan.bounds import ContradictionError, full_load_status, status_of
from ppsr_core.plan.margin import holds
from ppsr_core.plan.result import BoundStep, Conflict, Result, Status
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.changes import with_shared_events
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps.model import Sweep, SweepRow

_FILE = Envelope("ppsr-study", 3, "study")
# New fields go last. So for each earlier version, these counts tell which came after it.
_FIELD_COUNTS: dict[int, dict[Any, int]] = {
    2: {
        Case: 11,
        Bus: 10,
        Branch: 6,
        Unit: 14,
        Result: 13,
        Conflict: 4,
        Plan: 1,
        Island: 5,
        BoundStep: 4,
        ChangeUnit: 6,
        Sweep: 7,
        SweepRow: 15,
    },
    1: {Study: 5, Case: 7, Bus: 8, Line: 5, Unit: 12, Island: 3, Result: 12, SweepRow: 14},
}
# The verifier's memory grows with the last start, so a wild one is refused before that.
_LATEST_START = 100 * MOST_PERIODS


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Write the study atomically. Raises InputError if it cannot be written, or would not open."""
    data = study_to_bytes(study)
    try:
        fault = next(study_faults(from_json(_FILE.read(data)["study"], Study)), None)
    except InputError as error:
        fault = str(error)
    if fault:
        raise InputError(f"The study is not saved, since it would not open again. {fault}")
    write_atomically(path, data)


def open_study(path: str | os.PathLike[str]) -> Study:
    """Read a study and verify its plans. Raises InputError, and never changes the file."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(Problem(f"It cannot be read: {error.strerror}.", file=str(path))) from None
    return study_from_bytes(data, str(path))


def is_study(data: bytes) -> bool:
    """Whether the bytes claim to be a study, damaged or not."""
    return _FILE.claims(data)


def study_to_bytes(study: Study) -> bytes:
    return _written(_FILE, to_json(study, Study))


def _written(envelope: Envelope, body: Any) -> bytes:
    return envelope.write(checksum=_checksum(body), study=body)


def fingerprints(study: Study) -> list[str]:
    """One that tells studies apart, and then those that earlier releases gave the same files."""
    body = to_json(study, Study)
    files = [_written(_FILE, body)]
    for version in _FIELD_COUNTS:
        earlier = _without(fields_after(version), body)
        files.append(_written(replace(_FILE, version=version), earlier))
    return [hashlib.sha256(file).hexdigest() for file in files]


def fields_after(version: int) -> set[str]:
    """The names of the fields that came after that format version."""
    later = (counts.items() for each, counts in _FIELD_COUNTS.items() if each >= version)
    return {field.name for kind, count in chain(*later) for field in fields(kind)[count:]}


def earlier_forms(case: Case) -> Iterator[Case]:
    """The case with only the fields of each earlier format version."""
    body = to_json(case, Case)
    for version in _FIELD_COUNTS:
        yield from_json(_without(fields_after(version), body), Case)


def began_as(saved: Study, origin: str, start: Study) -> bool:
    """Whether an earlier release began `saved`, of that fingerprint, from what now gives `start`.

    Its readers made other figures of the same files, so the saved case stands in for today's.
    """
    if _outline(saved.case) != _outline(start.case):
        return False
    # The user may have dismissed cautions since.
    cautions = {saved.cautions, start.cautions}
    starts = (replace(start, case=saved.case, cautions=each) for each in cautions)
    return any(origin in fingerprints(each)[1:] for each in starts)


def _outline(case: Case) -> Any:
    """What every release reads alike. Three windings were once a triangle of lines."""

    def beside(bus: str) -> set[str]:
        near = case.neighbours.get(bus, ())
        beyond = (case.neighbours[other] for other in near if case.is_star_point(other))
        return set(case.without_star_points(chain(near, *beyond))) - {bus}

    buses = {bus.id: (round(bus.injection_mw, 3), beside(bus.id)) for bus in case.buses}
    return case.name, buses, {u.id: (u.bus, u.kind, u.figures) for u in case.active_units}


def _without(names: set[str], value: Any) -> Any:
    if isinstance(value, list):
        return [_without(names, item) for item in value]
    if isinstance(value, dict):
        return {name: _without(names, item) for name, item in value.items() if name not in names}
    return value


def study_from_bytes(data: bytes, file_name: str | None = None) -> Study:
    try:
        return with_shared_events(_checked_study(_FILE.read(data)))
    except InputError as error:
        raise InputError(Problem(str(error), file=file_name)) from None


def _checked_study(document: dict[str, Any]) -> Study:
    try:
        study = from_json(document.get("study"), Study)
    except InputError as error:
        raise _FILE.damaged(str(error)) from None
    # A plan can be verified afresh, but a proof cannot: it holds only for the figures it was for.
    if "checksum" not in document:
        unsolved = tuple(replace(scenario, result=None) for scenario in study.scenarios)
        study = replace(study, scenarios=unsolved, sweeps=())
    if fault := next(study_faults(study), None):
        raise _FILE.damaged(fault)
    if "checksum" in document and document["checksum"] != _checksum(document["study"]):
        raise _FILE.damaged(
            "It was changed after ppsr saved it, so its proofs may no longer hold. "
            'Delete its "checksum" line to open it and solve it afresh.'
        )
    return study


def _checksum(body: Any) -> str:
    try:
        text = json.dumps(body, separators=(",", ":"), allow_nan=False)
    except ValueError:
        raise InputError("A study cannot hold a figure that is infinite or not a number.") from None
    return hashlib.sha256(text.encode("ascii")).hexdigest()


def study_faults(study: Study) -> Iterator[str]:
    names = [scenario.name for scenario in study.scenarios]
    if len(set(names)) != len(names) or study.current not in names:
        yield "Its scenarios need names of their own, and one of them must be current."
    if not {*study.positions, *study.moved_from} <= study.case.bus_by_id.keys():
        yield "It places buses that the grid lacks."
    for scenario in study.scenarios:
        place = f"Scenario '{scenario.name}'"
        if scenario.parent not in (None, *names) or scenario.parent == scenario.name:
            yield f"{place} branches from no other scenario in the study."
        yield from _faults(place, study.case, scenario.edits, scenario.result)
    for sweep in study.sweeps:
        yield from _sweep_faults(study.case, sweep)


def _sweep_faults(study_case: Case, sweep: Sweep) -> Iterator[str]:
    if faults := list(_faults(f"'{sweep.name}'", study_case, sweep.edits, sweep.base)):
        yield from faults
        return
    case = sweep.base_case(study_case)
    for row in (row for row in sweep.rows if row.plan):
        place = f"'{sweep.name}', {row.label}"
        try:
            yield from _faults(place, case, row.edits_after(case, sweep.base), row)
        except InputError as error:
            yield f"{place}: {error}"


def _faults(
    place: str, base: Case, edits: tuple[Edit, ...], answer: Result | SweepRow | None
) -> Iterator[str]:
    try:
        case = apply_edits(base, edits)
    except InputError as error:
        yield f"{place}: {error}"
        return
    if answer and answer.plan and (broken := _broken_rules(case, answer.plan)):
        yield f"{place} has a plan that breaks a rule. {broken[0]}"
    elif answer and not _status_fits(answer):
        yield f"{place} has a status that its plan and lower bound do not bear out."
    elif isinstance(answer, Result) and not _margin_fits(case, answer):
        yield f"{place} has a margin that gives no faster plan."


def _broken_rules(case: Case, plan: Plan) -> list[str]:
    # What survived has period 0.
    first = 0 if case.survivors else 1
    if any(not first <= start <= _LATEST_START for start in plan.starts.values()):
        return ["A start lies outside any schedule."]
    return verify(case, plan)


def _margin_fits(case: Case, result: Result) -> bool:
    if (margin := result.margin) is None:
        return True
    is_faster = all(
        1 <= start < (result.restoration_time or 0) for start in margin.plan.starts.values()
    )
    return is_faster and result.status is Status.FEASIBLE and holds(case, margin)


def _status_fits(answer: Result | SweepRow) -> bool:
    time = answer.plan.restoration_time if answer.plan else None
    impossible = answer.status is Status.INFEASIBLE
    try:
        if answer.plan and answer.plan.full_load:
            status = full_load_status(answer.plan, answer.unserved_mwh_bound)
            is_its_own = answer.unserved_mwh == answer.plan.full_load.unserved_mwh
            return is_its_own and not answer.lower_bound and answer.status is status
        return answer.status is status_of(time, answer.lower_bound, impossible)
    except ContradictionError:
        return False
