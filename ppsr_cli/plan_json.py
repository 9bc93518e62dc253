"""A plan as `ppsr solve --json` prints it. docs/command-line.md describes each field."""

import math
from collections.abc import Iterable
from typing import Any

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.model import Case
from ppsr_core.case.paths import Path
from ppsr_core.case.plan import Closing, Island, Pickup, Plan
from ppsr_core.plan.alternates import unit_paths
from ppsr_core.plan.consequences import Consequences
from ppsr_core.plan.flags import flag_sentences
from ppsr_core.plan.obstacles import missed_sentence, missed_units
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.result import Status
from ppsr_core.plan.schedule import Schedule


def island_fields(case: Case, plan: Plan, island: Island, *, states: bool) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "black_start": island.black_start,
        "restoration_time": island.restoration_time,
        "buses": case.without_star_points(island.buses),
        "starts": dict(island.starts),
    }
    if case.has_switching or case.has_events or states:
        fields["switching"] = _switching(case, plan.switching_of(island))
    if case.has_events:
        fields["tripped"] = [{"unit": unit, "period": start} for unit, start in island.tripped]
    if states and not plan.full_load:
        fields["states"] = _states(island.states)
    return fields


def full_load_fields(periods: Periods, bound_mwh: float, *, states: bool) -> dict[str, Any]:
    case, plan, full, curve = periods.case, periods.plan, periods.full, periods.load_curve
    return {
        "starts": plan.starts,
        "switching": _switching(case, full.switching),
        "pickups": list(map(_pickup, full.pickups)),
        **({"states": _states(full.states), "outputs": dict(full.outputs)} if states else {}),
        **_missed_fields(case, plan),
        "load_mw": round(curve.load_mw, 3),
        "served_mw": round(curve.served_mw.item(-1), 3),
        **energy_fields(full.unserved_mwh, bound_mwh),
        "periods_to": {share: curve.period_of(share) for share in (50, 90, 100)},
        "stretches": list(map(vars, full.stretches)),
        "flags": flag_sentences(periods),
    }


def path_fields(case: Case, plan: Plan) -> dict[str, Any]:
    def route(path: Path) -> dict[str, Any]:
        return {"buses": case.without_star_points(path.buses), "lines": [x.id for x in path.lines]}

    return {
        name: {
            **route(path),
            "approved": name in case.paths_in_force,
            "alternate": other and {**route(other.path), "shared": [x.id for x in other.shared]},
        }
        for name, (path, other) in unit_paths(Schedule(case, plan)).items()
    }


def _pickup(pickup: Pickup) -> dict[str, Any]:
    dropped = {"dropped": pickup.dropped} if pickup.dropped else {}
    return {"bus": pickup.bus, "period": pickup.period, "mw": pickup.mw, **dropped}


def _missed_fields(case: Case, plan: Plan) -> dict[str, list[dict[str, str]]]:
    return {
        name: [{"unit": each.unit, "reason": missed_sentence(case, plan, each)} for each in missed]
        for name, missed in zip(("left_out", "late"), missed_units(plan, case), strict=True)
    }


def event_fields(case: Case, plan: Plan) -> dict[str, Any]:
    """For a plan that begins from anything but the total blackout."""
    fields: dict[str, Any] = {"outages": list(map(vars, case.outages))}
    if not plan.full_load:
        fields |= (missed := _missed_fields(case, plan))
        fields |= {"status": Status.PARTIAL.value} if any(missed.values()) else {}
    if case.past:
        found = Consequences(case, plan)
        fields["replan"] = {
            "at": case.now,
            "went_dark": found.dark_buses,
            "stopped": [each.unit.id for each in found.stopped],
            "collapsed": found.collapsed,
            "dropped_mw": round(found.dropped_mw, 3),
            "shed_mw": round(found.shed_mw, 3),
            "cost_minutes": found.minutes,
            "cost_mwh": found.mwh and round(found.mwh, 3),
            "changed": [
                {**each.step._asdict(), "before": each.before, "after": each.after}
                for each in found.changes
            ],
        }
    return fields


def energy_fields(unserved_mwh: float, bound_mwh: float) -> dict[str, float]:
    """The bound is rounded down, and its tolerance never shows it above the plan."""
    bound = math.floor(1000 * min(bound_mwh, unserved_mwh)) / 1000
    return {"unserved_mwh": round(unserved_mwh, 3), "unserved_mwh_bound": bound}


def _switching(case: Case, closings: Iterable[Closing]) -> list[dict[str, Any]]:
    return [
        {
            "from": step.source,
            "to": step.target,
            "circuit": case.circuit_numbers[step.line],
            "minute": int(step.minute) if step.minute % 1 == 0 else step.minute,
            "line": step.line,
        }
        for step in closings
    ]


def _states(states: Iterable[AcState]) -> list[dict[str, Any]]:
    return [{"period": s.period, "volts": dict(s.voltages), "shunts": s.shunts} for s in states]
