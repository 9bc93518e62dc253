"""The voltage rule in an exercise. A trainee chooses no paths, so any in the islands may serve."""

from dataclasses import replace

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Island, Plan
from ppsr_core.case.rules import without_voltage
from ppsr_core.case.wording import capitalised
from ppsr_core.plan.ac_check import AcCheck, check_ac
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.schedule import Schedule
from ppsr_core.power_flow.causes import AcCause
from ppsr_core.training.coach import Coach
from ppsr_core.training.position import Position


def check_way_on(position: Position, coach: Coach) -> AcCheck | None:
    """The AC check of a finished attempt, or else of the fastest way on by MW, if one is found.

    An island fails only if the solver finds no other paths for it, nor later starts where open.
    """
    case, remaining = position.case, position.remaining_case()
    plan = position.plan if position.finished else coach.outlook(without_voltage(remaining)).plan
    if plan is None:
        return None
    check = check_ac(case, assemble_plan(case, plan.island_of, plan.starts), coach.stop.is_set)
    if case.voltage is None or check.passed:
        return check
    if known := coach.known(position).plan:
        return AcCheck(case, known)
    islands, faults = {each.black_start: each for each in check.plan.islands}, dict(check.faults)
    for root in (root for root in islands if faults[root]):
        if other := coach.outlook(_alone(remaining, islands[root])).plan:
            islands[root], faults[root] = other.islands[0], ()
    return replace(check, plan=Plan(tuple(islands.values())), faults=faults)


def _alone(case: Case, island: Island) -> Case:
    buses = set(island.buses)
    return replace(
        case,
        buses=tuple(bus for bus in case.buses if bus.id in buses),
        lines=tuple(line for line in case.lines if {line.source, line.target} <= buses),
        units=tuple(unit for unit in case.units if unit.bus in buses),
        star_points=tuple(star for star in case.star_points if star in buses),
        # The islands have passed these already.
        pins={},
        balance_limit_mw=None,
        island_limits_mw={},
    )


def fault_words(check: AcCheck | None) -> str:
    """The first fault, with the line behind it and the start that this line is closed for."""
    if check is None or (fault := check.first_fault) is None:
        return ""
    case, schedule = check.case, Schedule(check.case, check.plan)
    island = next(each for each in schedule.plan.islands if each.black_start == fault.island)
    closed = [c for c in island.switching if c.minute <= fault.period * MINUTES_PER_PERIOD]

    def mvar(line: str) -> float:
        return branch.given_mvar if (branch := case.line_by_id[line].branch) else 0.0

    if fault.cause in (AcCause.LINE_CHARGING, AcCause.HIGH_VOLTAGE):
        closing = max(closed, key=lambda each: mvar(each.line), default=None)
        role = "gives the most Mvar, and must"
    else:
        named = [c for c in closed if c.line == fault.line or c.target == fault.bus]
        closing = max(named or closed, key=lambda each: each.minute, default=None)
        role = "must"
    for name, start in sorted(island.starts.items(), key=lambda pair: pair[1]):
        unit = case.unit_by_id[name]
        if closing and closing.target in schedule.path_to(unit.bus):
            line = capitalised(case.line_by_id[closing.line].label)
            purpose = f"to start the {unit.label} at {clock(start)}"
            return f"{fault}. {line} {role} be live by then {purpose}."
    return f"{fault}."
