"""How one scenario's plan differs from another's."""

from dataclasses import dataclass
from functools import cached_property

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.model import Case, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.case.rules import Depth, depth_of
from ppsr_core.case.wording import figure, listed, megawatt_hours
from ppsr_core.plan.bounds import SLACK_MWH
from ppsr_core.plan.changes import changed_buses
from ppsr_core.plan.headline import closeness, energy_closeness
from ppsr_core.plan.obstacles import missed_counts, missed_units
from ppsr_core.plan.result import Result, Status
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.changes import existing
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.sweeps.figures import LoadFigures, figure_range, load_figures
from ppsr_core.sweeps.load_wording import critical_words, floor, milestone_times, more_or_less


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

    @cached_property
    def load_figures(self) -> LoadFigures | None:
        return load_figures(self.case, self.plan)

    @property
    def missed(self) -> str:
        """'1 unit left out', which short of full load only an event allows."""
        return missed_counts(self.plan, self.case) if self.plan else ""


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
    def has_full_load(self) -> bool:
        return bool(self.before.case.full_load or self.after.case.full_load)

    @property
    def verdict(self) -> str:
        return f"{self.finding} {self.caveat}".strip()


@dataclass(frozen=True)
class ScenarioRow:
    """`change`, in words, and `buses_changed` are against the reference, where both have a plan."""

    name: str
    parent: str | None
    edits: tuple[str, ...]
    result: Result | None
    islands: int
    tie_lines: int | None
    change: str
    buses_changed: int | None
    load_figures: LoadFigures | None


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
    first, rows = Side(anchor.name, study.case_of(anchor.name), anchor.result, ()), []
    for scenario in study.scenarios:
        side = Side(scenario.name, study.case_of(scenario.name), scenario.result, ())
        case, plan, base = side.case, side.plan, first.plan
        rows.append(
            ScenarioRow(
                name=scenario.name,
                parent=scenario.parent,
                edits=tuple(describe_edits(study.case, scenario.edits)),
                result=scenario.result,
                islands=len(case.black_starts),
                tie_lines=len(Schedule(case, plan).ties) if plan else None,
                change=_change(first, side),
                buses_changed=len(changed_buses(case, base, plan)) if plan and base else None,
                load_figures=side.load_figures,
            )
        )
    return rows


def shift_words(periods: int) -> str:
    if periods == 0:
        return "same time"
    return f"{clock(abs(periods))} {'later' if periods > 0 else 'sooner'}"


def standing(result: Result) -> tuple[str, str]:
    """A plan's figure, and how far it is proven."""
    if (mwh := result.unserved_mwh) is not None:
        return f"{megawatt_hours(mwh)} unserved", energy_closeness(mwh, result.unserved_mwh_bound)
    if (time := result.restoration_time) is not None:
        return clock(time), closeness(time, result.lower_bound)
    if result.status is Status.INFEASIBLE:
        return "No plan exists", "proven"
    return "No plan found", "one may exist"


def outcomes(comparison: Comparison) -> list[tuple[str, str, str]]:
    """What each plan does for the load, a line for each thing: its name, before and after."""
    before, after = map(_outcome, (comparison.before, comparison.after))
    names = max(before, after, key=len)
    return [(name, before.get(name, "—"), after.get(name, "—")) for name in names]


def _outcome(side: Side) -> dict[str, str]:
    if side.result is None or side.plan is None:
        return {}
    last = {"Last start": clock(side.plan.restoration_time)}
    left_out, late = ([each.unit for each in part] for part in missed_units(side.plan, side.case))
    missed = {"Units left out": listed(left_out) or "None", "Units late": listed(late) or "None"}
    if (load := side.load_figures) is None:
        return missed | last if side.case.has_events else last
    return {
        "Unserved": megawatt_hours(load.unserved_mwh),
        "No less than": megawatt_hours(floor(figure_range(side.result)[0])),
        **milestone_times(load),
        "Served in the end": f"{figure(load.percent_served)}%",
        "Critical load unserved": megawatt_hours(load.critical_mwh),
        **missed,
        **last,
    }


def _counted_periods(side: Side) -> int | None:
    return side.case.full_load.counted_periods if side.case.full_load else None


def _change(before: Side, after: Side) -> str:
    if before.plan is None or after.plan is None:
        return ""
    if _counted_periods(before) != _counted_periods(after):
        return "not comparable"
    if before.load_figures and after.load_figures:
        more = after.load_figures.unserved_mwh - before.load_figures.unserved_mwh
        return more_or_less(more) if abs(more) > SLACK_MWH else "same energy"
    shift = shift_words(after.plan.restoration_time - before.plan.restoration_time)
    return ", with ".join(filter(None, [shift, after.missed]))


def _side(study: Study, scenario: Scenario, other: Scenario) -> Side:
    described = zip(scenario.edits, describe_edits(study.case, scenario.edits), strict=True)
    own = tuple(words for edit, words in described if edit not in other.edits)
    return Side(scenario.name, study.case_of(scenario.name), scenario.result, own)


def _verdict(before: Side, after: Side) -> tuple[str, str]:
    """Which does better, and how far the bounds fall short of proving it."""
    one, other = before.result, after.result
    if not (one and one.plan and other and other.plan):
        lacking = (_without_plan(side) for side in (before, after) if side.plan is None)
        return " ".join(dict.fromkeys(lacking)), ""
    if _counted_periods(before) != _counted_periods(after):
        return _unranked(before, after)
    (low, high), (other_low, other_high) = figure_range(one), figure_range(other)
    is_proven = max(low - other_high, other_low - high) > SLACK_MWH
    caveat = "The order is proven, but not the size of the difference."
    if before.load_figures and after.load_figures:
        more = other_high - high
        energy = f"{more_or_less(more)} unserved than" if abs(more) > SLACK_MWH else ""
        missed = critical_words(after.load_figures, before.load_figures)
        said = filter(None, [missed, f"leaves {energy or 'as much unserved as'}"])
        finding = f"“{after.name}” {' and '.join(said)} “{before.name}”."
        if missed and is_proven:
            caveat = "Only the order in MWh is proven."
        return finding, caveat if is_proven else "A longer search could still change that."
    delay = other.plan.restoration_time - one.plan.restoration_time
    when = f"{shift_words(delay)} than" if delay else "at the same time as"
    if one.status is other.status is Status.OPTIMAL:
        caveat = ""
    elif not is_proven:
        caveat = "A longer search could still change that."
    if depth_of(before.case) is not depth_of(after.case):
        paper = after if depth_of(after.case) is Depth.PAPER else before
        caveat += f" They are at different depths: “{paper.name}” keeps only the paper's rules."
    misses = (f"“{side.name}” has {side.missed}." for side in (after, before) if side.missed)
    caveat = " ".join([*dict.fromkeys(misses), caveat.strip()])
    return f"“{after.name}” finishes {when} “{before.name}”.", caveat.strip()


def _unranked(before: Side, after: Side) -> tuple[str, str]:
    ours, theirs = _counted_periods(before), _counted_periods(after)
    if ours and theirs:
        first = f"“{before.name}” counts the MWh of {clock(ours)}"
        return "No one figure ranks these two.", f"{first}, and “{after.name}” of {clock(theirs)}."
    deep, shallow = (before, after) if ours else (after, before)
    depths = f"“{deep.name}” plans to full load, and “{shallow.name}” stops at the last start."
    return "These two are at different depths, so no one figure ranks them.", depths


def _without_plan(side: Side) -> str:
    if side.result is None:
        return f"“{side.name}” is not solved yet."
    if side.result.status is Status.INFEASIBLE:
        return f"No plan exists for “{side.name}”."
    return f"No plan has been found for “{side.name}”, though one may exist."
