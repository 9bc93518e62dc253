"""The verifier, the switching order and the AC check, each against a plan that is wrong."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pypower.api import ppoption, runpf

from ppsr_core import Bus, Case, Kind, Unit, VoltageLimits, check_ac, solve, verify
from ppsr_core.case.ids import named_lines
from ppsr_core.case.plan import Plan
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.state_export import state_to_matpower
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.orders import orders_of
from ppsr_core.plan.schedule import Schedule
from ppsr_core.power_flow.causes import AcCause
from tests.support.full_load import WITH_VOLTAGE, by_hand
from tests.support.operable import PATIENT, operable_ieee118
from tests.support.tiny import paper_example

ONE_ISLAND = dict.fromkeys("123", "1")


def with_island(plan, place, **changes):
    islands = list(plan.islands)
    islands[place] = replace(islands[place], **changes)
    return Plan(tuple(islands))


def largest(plan):
    return max(enumerate(plan.islands), key=lambda pair: len(pair[1].starts))


@pytest.mark.parametrize(
    ("rules", "starts", "fault"),
    [
        ({"switching_minutes": 5}, {"2": 2, "3": 5}, None),
        ({"switching_minutes": 5}, {"2": 1, "3": 5}, "starts before its bus is live"),
        ({"switching_minutes": 12}, {"2": 4, "3": 7}, None),
        ({"switching_minutes": 15.1}, {"2": 5, "3": 7}, "starts before its bus is live"),
        ({"reserve_percent": 1}, {"2": 1, "3": 5}, "0.1 MW short at 5 min, with the reserve"),
    ],
)
def test_switching_time_and_reserve_are_verified(rules, starts, fault):
    case = replace(paper_example(), **rules)
    faults = verify(case, assemble_plan(case, ONE_ISLAND, starts))
    assert (fault in " ".join(faults)) if fault else faults == []


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda a, b: (b, a), "from a live bus"),
        (lambda a, b: (a,), "starts before its bus is live"),
        (lambda a, b: (replace(a, minute=9), b), "cannot be live before 10 min"),
        (lambda a, b: (a, replace(b, line="1-2")), "does not lead to"),
        (lambda a, b: (a, replace(b, line="9-9")), "no usable line"),
    ],
)
def test_a_spoilt_switching_order_is_refused(spoil, fault):
    case = replace(paper_example(), switching_minutes=5)
    plan = assemble_plan(case, ONE_ISLAND, {"2": 2, "3": 5})
    spoilt = with_island(plan, 0, switching=spoil(*plan.islands[0].switching))
    assert fault in " ".join(verify(case, spoilt))


@pytest.mark.parametrize("change", [(1e-3, 0), (0, 0.1), (float("nan"), 0)])
def test_a_state_that_breaks_kirchhoffs_laws_is_refused(change):
    case, result = operable_ieee118()
    place, island = largest(result.plan)
    *others, last = island.states
    bus = island.switching[-1].target
    volts = {**last.volts, bus: tuple(np.add(last.volts[bus], change))}
    assert verify(
        case, with_island(result.plan, place, states=(*others, replace(last, volts=volts)))
    )


def test_a_missing_state_and_a_tighter_limit_are_refused():
    case, result = operable_ieee118()
    place, island = largest(result.plan)
    assert (
        "no AC state" in verify(case, with_island(result.plan, place, states=island.states[:-1]))[0]
    )
    for limits in {"lowest_pu": 0.999, "highest_pu": 1.001}, {"min_mvar_per_mw": -0.01}:
        assert verify(replace(case, voltage=VoltageLimits(**limits)), result.plan)


def test_the_ac_check_fails_the_papers_plan_and_passes_an_operable_one():
    case = builtin_case("ieee118")
    failed = check_ac(case, solve(case, PATIENT).plan)
    assert not failed.passed
    assert AcCause.LINE_CHARGING in {f.cause for faults in failed.faults.values() for f in faults}
    case, result = operable_ieee118()
    bare = Plan(tuple(replace(island, states=()) for island in result.plan.islands))
    assert verify(case, check_ac(case, bare).plan) == []


def test_each_order_closes_at_most_one_line_and_runs_outward():
    paper = builtin_case("ieee118")
    for case, result in (paper, solve(paper, PATIENT)), operable_ieee118():
        schedule = Schedule(case, result.plan)
        for island in result.plan.islands:
            live, started, orders = {island.black_start}, [], orders_of(schedule, island)
            for order in orders:
                if order.closing:
                    assert order.closing.source in live
                    assert order.closing.target not in live
                    live.add(order.closing.target)
                if order.step:
                    assert order.step.unit.bus in live
                    started.append(order.step)
            assert sorted(started, key=str) == sorted(
                schedule.steps_of[island.black_start], key=str
            )
            assert [o.minute for o in orders] == sorted(o.minute for o in orders)


def test_a_tiny_load_ten_lines_away_is_not_served_first():
    names = [str(number) for number in range(11)]
    units = (
        Unit("0", "0", Kind.BLACK_START, 20),
        Unit("1", "1", Kind.GENERATOR, 50, 10, 2, 3, earliest=15),
        Unit("2", "2", Kind.CRITICAL_LOAD, cranking_mw=5),
        Unit("10", "10", Kind.CRITICAL_LOAD, cranking_mw=0.2),
    )
    case = Case("chain", tuple(map(Bus, names)), named_lines(pairwise(names)), units)
    assert solve(case, PATIENT).plan.starts == {"1": 15, "2": 1, "10": 10}


def matrices(text):
    """Read with no code of the product's."""
    tables = {"version": "2", "baseMVA": 100.0}
    for part in text.split("mpc.")[3:]:
        name, _, rows = part.partition(" = [\n")
        rows = rows.partition("];")[0].replace(";", "").splitlines()
        tables[name] = np.array([row.split() for row in rows], dtype=float)
    return tables


def test_pypower_finds_the_same_voltages_in_each_exported_state():
    case, result = operable_ieee118()
    assert compared_with_pypower(case, result.plan) > 60


def test_pypower_finds_the_same_voltages_before_and_after_synchronising():
    assert compared_with_pypower(WITH_VOLTAGE, by_hand(WITH_VOLTAGE)) == 13


def compared_with_pypower(case, plan):
    check, compared = AcCheck(case, plan), 0
    for island in plan.islands:
        for reading in check.readings(island.black_start):
            exported = matrices(state_to_matpower(case, reading).decode())
            if len(exported["bus"]) > len(exported["gen"]):
                # Another start, so that it cannot simply hand the voltages back.
                exported["bus"][:, 7:9] *= 1.02, 0.8
                solved, converged = runpf(exported, ppoption(VERBOSE=0, OUT_ALL=0))
                own = np.array([reading.state.volts[str(int(bus))] for bus in solved["bus"][:, 0]])
                assert converged
                assert np.abs(solved["bus"][:, 7] - own[:, 0]).max() < 1e-4
                assert np.abs(solved["bus"][:, 8] - own[:, 1]).max() < 1e-2
                compared += 1
    return compared
