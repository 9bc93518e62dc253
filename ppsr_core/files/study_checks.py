"""What a study must satisfy before anything in it is shown."""

from collections.abc import Iterator

from ppsr_core.case.checks import MOST_PERIODS
from ppsr_core.case.edits import Edit, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.plan.bounds import ContradictionError, status_of
from ppsr_core.plan.margin import holds
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result, Status
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps.model import SweepRow

# The verifier's memory grows with the last start, so a wild one is refused before that.
_LATEST_START = 100 * MOST_PERIODS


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
        yield from _faults(f"'{sweep.name}'", study.case, sweep.edits, sweep.base)
        for row in sweep.rows:
            if row.plan:
                place = f"'{sweep.name}', {row.label}"
                yield from _faults(place, study.case, (*sweep.edits, *row.edits), row)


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
    if any(not 1 <= start <= _LATEST_START for start in plan.starts.values()):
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
        return answer.status is status_of(time, answer.lower_bound, impossible)
    except ContradictionError:
        return False
