"""How one scenario's plan differs from another's."""

from dataclasses import dataclass

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.model import Case, Unit
from ppsr_core.plan.changes import changed_buses
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result, Status
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.changes import existing
from ppsr_core.scenarios.study import Scenario, Study


@dataclass(frozen=True)
class Side:
    """`own_edits` describes the edits that the other side does not have."""

    name: str
    case: Case
    result: Result | None
    own_edits: tuple[str, ...]

    @property
    def plan(self) -> Plan | None:
        return self.result.plan if self.result else None


@dataclass(frozen=True)
class Shift:
    """A unit's start in both plans; None where that plan does not have to start it."""

    unit: Unit
    before: int | None
    after: int | None

    @property
    def periods(self) -> int | None:
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class Comparison:
    """Buses and shifts are empty unless both sides have a plan. The largest shifts come first."""

    before: Side
    after: Side
    changed_buses: tuple[str, ...]
    shifts: tuple[Shift, ...]
    finding: str
    caveat: str

    @property
    def verdict(self) -> str:
        return f"{self.finding} {self.caveat}".strip()


@dataclass(frozen=True)
class ScenarioRow:
    """`delay` and `buses_changed` are against the reference scenario, where both have a plan."""

    name: str
    parent: str | None
    edits: tuple[str, ...]
    result: Result | None
    islands: int
    tie_lines: int | None
    delay: int | None
    buses_changed: int | None


def compare(study: Study, before: str, after: str) -> Comparison:
    one, other = existing(study, before), existing(study, after)
    first, second = _side(study, one, other), _side(study, other, one)
    verdict = _verdict(first, second)
    if first.plan is None or second.plan is None:
        return Comparison(first, second, (), (), *verdict)
    units = {unit.id: unit for side in (first, second) for unit in side.case.units_to_start}
    shifts = [
        Shift(unit, first.plan.starts.get(name), second.plan.starts.get(name))
        for name, unit in units.items()
    ]
    shifts.sort(key=lambda shift: (shift.periods is not None, -abs(shift.periods or 0)))
    changed = changed_buses(second.case, first.plan, second.plan)
    return Comparison(first, second, tuple(changed), tuple(shifts), *verdict)


def scenario_table(study: Study, reference: str | None = None) -> list[ScenarioRow]:
    """A row for each scenario, set against `reference`, or else against the first."""
    anchor = study.scenarios[0] if reference is None else existing(study, reference)
    base = anchor.result.plan if anchor.result else None
    rows = []
    for scenario in study.scenarios:
        case = study.case_of(scenario.name)
        plan = scenario.result.plan if scenario.result else None
        rows.append(
            ScenarioRow(
                name=scenario.name,
                parent=scenario.parent,
                edits=tuple(describe_edits(study.case, scenario.edits)),
                result=scenario.result,
                islands=len(case.black_starts),
                tie_lines=len(Schedule(case, plan).ties) if plan else None,
                delay=plan.restoration_time - base.restoration_time if plan and base else None,
                buses_changed=len(changed_buses(case, base, plan)) if plan and base else None,
            )
        )
    return rows


def shift_words(periods: int) -> str:
    if periods == 0:
        return "same time"
    return f"{clock(abs(periods))} {'later' if periods > 0 else 'sooner'}"


def _side(study: Study, scenario: Scenario, other: Scenario) -> Side:
    described = zip(scenario.edits, describe_edits(study.case, scenario.edits), strict=True)
    own = tuple(words for edit, words in described if edit not in other.edits)
    return Side(scenario.name, study.case_of(scenario.name), scenario.result, own)


def _verdict(before: Side, after: Side) -> tuple[str, str]:
    """Which finishes first, and how far the bounds fall short of proving it."""
    one, other = before.result, after.result
    if not (one and one.plan and other and other.plan):
        lacking = (_without_plan(side) for side in (before, after) if side.plan is None)
        return " ".join(dict.fromkeys(lacking)), ""
    delay = other.plan.restoration_time - one.plan.restoration_time
    when = f"{shift_words(delay)} than" if delay else "at the same time as"
    sentence = f"“{after.name}” finishes {when} “{before.name}”."
    if one.status is other.status is Status.OPTIMAL:
        return sentence, ""
    faster, slower = (one, other) if delay > 0 else (other, one)
    if slower.lower_bound > (faster.restoration_time or 0):
        return sentence, "The order is proven, but not the size of the difference."
    return sentence, "A longer search could still change that."


def _without_plan(side: Side) -> str:
    if side.result is None:
        return f"“{side.name}” is not solved yet."
    if side.result.status is Status.INFEASIBLE:
        return f"No plan exists for “{side.name}”."
    return f"No plan has been found for “{side.name}”, though one may exist."
