"""AC states with stepped shunts, line-end shunts, star points and parallel circuits."""

from dataclasses import replace

import numpy as np
import pytest
from pypower.api import ppoption, runpf

from ppsr_core import (
    Branch,
    Bus,
    Case,
    Kind,
    Line,
    Shunt,
    Status,
    Unit,
    VoltageLimits,
    check_ac,
    verify,
)
from ppsr_core.case.ids import named_lines
from ppsr_core.case.plan import Plan
from ppsr_core.files.state_export import state_name, state_to_matpower
from ppsr_core.methods.obvious import overloaded_buses
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.orders import orders_of
from ppsr_core.plan.schedule import Schedule
from tests.core.plan.test_switching_and_voltage import matrices
from tests.support.operable import solved_to

CHARGED = Branch(0.005, 0.05, 0.3)
REACTOR, CAPACITOR, STEPS = Shunt(0, -30), Shunt(0, 30), Shunt(0, -10, 3)


def two_buses(*branches, shunts=(), load=5, capacity=30):
    lines = named_lines(["12"] * len(branches))
    return Case(
        "two",
        (Bus("1"), Bus("2", other_shunts=shunts)),
        tuple(replace(line, branch=b) for line, b in zip(lines, branches, strict=True)),
        (Unit("1", "1", Kind.BLACK_START, capacity), load_at("2", load)),
    )


def load_at(bus, mw):
    return Unit(bus, bus, Kind.CRITICAL_LOAD, cranking_mw=mw)


def three_windings(load=15, reactances=(0.04, 0.04, 0.04), tap=1.0):
    windings = tuple(
        Line(f"w{bus}", bus, "*", device="T", branch=Branch(0, x, tap=tap, rating_mva=40))
        for bus, x in zip("123", reactances, strict=True)
    )
    units = Unit("1", "1", Kind.BLACK_START, 120), load_at("2", load), load_at("3", load)
    return Case("three", tuple(map(Bus, "123")), windings, units, star_points=("*",))


def checked(case, **starts):
    starts = {unit.id: starts.get(unit.id, 1) for unit in case.units_to_start}
    check = check_ac(case, assemble_plan(case, dict.fromkeys(case.bus_by_id, "1"), starts))
    assert check.passed == (faults_of(case, check.plan) == [])
    return check


def faults_of(case, plan, **state):
    (island,) = plan.islands
    states = tuple(replace(each, **state) for each in island.states)
    return verify(replace(case, voltage=VoltageLimits()), Plan((replace(island, states=states),)))


def actions_of(check):
    orders = orders_of(Schedule(check.case, check.plan), check.plan.islands[0])
    return [order.action for order in orders if order.words.long]


@pytest.mark.parametrize(
    ("shunts", "listed", "action"),
    [
        ((Shunt(0, -15, 2),), ["2", "2"], "Switch in 2 steps of the reactor at bus 2"),
        ((REACTOR, CAPACITOR), ["2"], "Switch in the reactor at bus 2"),
        ((CAPACITOR, REACTOR), ["2#2"], "Switch in the reactor at bus 2"),
        ((Shunt(0, -90), REACTOR), ["2#2"], "Switch in reactor 2 (30 Mvar) at bus 2"),
    ],
)
def test_the_plan_chooses_among_the_shunts_of_a_bus(shunts, listed, action):
    check = checked(two_buses(replace(CHARGED, charging=0.35), shunts=shunts))
    assert list(check.plan.islands[0].states[0].shunts) == listed
    assert actions_of(check) == [action]
    assert faults_of(check.case, check.plan, shunts=tuple(listed[1:]))


def test_steps_are_chosen_wherever_some_choice_works():
    dice, outcomes = np.random.default_rng(0), []
    for _ in range(25):
        reactor, capacitor = Shunt(0, -dice.uniform(8, 25), 4), Shunt(0, dice.uniform(8, 25), 2)
        case = two_buses(Branch(0, 1e-3, dice.uniform(0, 0.6)), shunts=(reactor, capacitor), load=0)
        unit = replace(case.units[0], min_mvar=-2, max_mvar=2)
        mvar = np.add.outer(reactor.mvar * np.arange(5), capacitor.mvar * np.arange(3))
        least = 0.81 * np.abs(mvar + case.lines[0].branch.given_mvar).min()
        if abs(least - 2) > 0.1:
            outcomes.append(checked(replace(case, units=(unit, case.units[1]))).passed)
            assert outcomes[-1] == (least < 2)
    assert outcomes.count(True) >= 3 <= outcomes.count(False)


def test_a_state_may_not_have_more_steps_in_than_there_are():
    check = checked(two_buses(CHARGED, shunts=(STEPS,)))
    (fault,) = faults_of(check.case, check.plan, shunts=("2",) * 4)
    assert "4 steps in of a shunt at bus 2, which has 3" in fault


def test_older_states_may_name_a_bus_twice_or_one_with_no_shunt():
    check = checked(two_buses(CHARGED, shunts=(REACTOR,)))
    assert faults_of(check.case, check.plan, shunts=("2", "1", "2")) == []


def test_a_shunts_id_is_never_that_of_another_bus():
    buses = Bus("2", other_shunts=(REACTOR, STEPS)), Bus("2#2", shunt_mvar=1)
    assert Case("", buses, (), ()).bus_of_shunt == {"2": "2", "2#3": "2", "2#2": "2#2"}


def test_only_the_steps_that_change_are_switched():
    check = checked(two_buses(CHARGED, shunts=(STEPS,)), **{"2": 2})
    (island,) = check.plan.islands
    states = [replace(island.states[0], period=p, shunts=("2",) * n) for p, n in ((1, 3), (2, 2))]
    check = replace(check, plan=Plan((replace(island, states=tuple(states)),)))
    assert actions_of(check)[1:] == ["Switch out 1 step of the reactor at bus 2"]


def test_a_lines_reactor_is_live_only_with_its_line():
    assert checked(two_buses(replace(CHARGED, target_mvar=-28))).passed
    case = two_buses(CHARGED)
    dark = Line("2-3", "2", "3", branch=Branch(0.012, 0.12, 0.8, source_mvar=-28))
    case = replace(case, buses=(*case.buses, Bus("3")), lines=(*case.lines, dark))
    assert not checked(case).passed


def test_an_overloaded_winding_is_named():
    assert checked(three_windings(36)).first_fault.reason.endswith(
        "the winding at bus 1 of transformer T carries 77 MVA, and is rated 40"
    )


@pytest.mark.parametrize("reactances", [(0.1, -0.01, 0.1), (0, 0.1, 0.1), (0.04, -0.04, 0.04)])
def test_a_winding_may_have_no_reactance_or_less(reactances):
    assert checked(three_windings(reactances=reactances)).passed


@pytest.mark.parametrize("tap", [0.75, 1.3])
def test_a_star_point_has_no_voltage_band(tap):
    case = three_windings(tap=tap)
    (reading,) = checked(case).readings("1")
    assert abs(reading.state.volts["*"][0] - 1) > 0.1
    assert reading.voltage_range == pytest.approx((1, 1), abs=0.1)
    assert solved_to(replace(case, voltage=VoltageLimits()), 1).status is Status.OPTIMAL


def test_a_star_point_at_no_voltage_is_no_reactor():
    case = three_windings(0, reactances=(5, 5, 5))
    generators = (Unit(bus, bus, Kind.GENERATOR, 100) for bus in "23")
    check = checked(replace(case, units=(case.units[0], *generators)))
    volts = dict.fromkeys("123", (1.0, 0.0)) | {"*": (1e-9, 0.0)}
    (fault,) = faults_of(check.case, check.plan, volts=volts)
    assert "the flows at the windings of transformer T are out of balance" in fault


@pytest.mark.parametrize(
    ("branch", "shunts", "is_refuted"),
    [
        (Branch(0, 0.01, rating_mva=10.2), (), True),
        (Branch(0, 0.01, rating_mva=10.2, target_mvar=3.3), (), True),
        (Branch(0, 0.01, rating_mva=10.2), (Shunt(0, 1.1, 3),), False),
        (Branch(0, 0.01, rating_mva=9), (Shunt(0, 3.3), Shunt(-2, 0)), False),
    ],
)
def test_no_bus_with_a_state_is_proven_overloaded(branch, shunts, is_refuted):
    case = two_buses(branch, shunts=shunts, load=10)
    assert bool(overloaded_buses(replace(case, voltage=VoltageLimits()))) == is_refuted
    assert checked(case).passed != is_refuted


def test_pypower_finds_the_same_voltages_with_every_kind_of_equipment():
    case = three_windings(tap=1.2, reactances=(0.1, -0.01, 0.1))
    branch = Branch(0.01, 0.1, 0.9, 1.02, 5, None, 0.3, -12, 0.2, -7)
    case = replace(
        case,
        buses=(*case.buses, Bus("4", shunt_mvar=9, other_shunts=(Shunt(0.1, -12, 6),))),
        lines=(*case.lines, Line("3-4", "3", "4", branch=branch)),
        units=(*case.units, load_at("4", 1)),
    )
    (reading,) = checked(case).readings("1")
    assert reading.holds
    assert reading.state.shunts.count("4#2") > 1
    exported = matrices(state_to_matpower(case, reading).decode().partition("mpc.bus_name")[0])
    exported["bus"][1:, 7:9] = 1, 0
    solved, converged = runpf(exported, ppoption(VERBOSE=0, OUT_ALL=0))
    own = [reading.state.volts[f"{bus:.0f}".replace("5", "*")] for bus in solved["bus"][:, 0]]
    assert converged
    assert solved["bus"][:, 7:9] == pytest.approx(np.array(own), abs=1e-5)


def test_no_two_islands_share_a_file_name():
    roots = [
        f"{start}{end}" for start in ("Grand Valley Power Plant No. ", "三峡" * 5) for end in "12"
    ]
    roots += ["North", "north", "a-5", "a\u02d5", "7"]
    units = tuple(Unit(bus, bus, Kind.BLACK_START, 10) for bus in roots)
    loads = tuple(replace(load_at(bus, 1), id=f"load {bus}") for bus in roots)
    lines = (Line("x", "7", "North", branch=CHARGED),)
    case = Case("", tuple(map(Bus, roots)), lines, units + loads)
    plan = assemble_plan(case, {bus: bus for bus in roots}, {load.id: 1 for load in loads})
    check = check_ac(case, plan)
    names = [state_name(case, reading) for bus in roots for reading in check.readings(bus)]
    assert len({name.lower() for name in names}) == len(roots)
    assert all(name.isascii() and name.isidentifier() and len(name) < 64 for name in names)
    assert names[-1] == "island_7_at_005_min"


@pytest.mark.parametrize(
    "impedances",
    [
        [0.01],
        [0.05j, -0.05j],
        [0.01 + 0.05j, -0.05j],
        [1e-8j] * 6,
        [1e-8] * 3,
        [1e-8j, 0.1j, 1e-10j],
    ],
)
def test_two_running_units_may_be_joined_by_no_reactance(impedances):
    buses = [str(bus) for bus in range(1, len(impedances) + 3)]
    lines = (
        Line(a, a, b, branch=Branch(z.real, z.imag))
        for a, b, z in zip(buses, buses[1:], [*impedances, 0.01 + 0.05j], strict=False)
    )
    generator = Unit("g", buses[-2], Kind.GENERATOR, 100, 10, 1, 2)
    units = Unit("1", "1", Kind.BLACK_START, 20), generator, replace(load_at(buses[-1], 40), id="x")
    case = Case("", tuple(map(Bus, buses)), tuple(lines), units)
    assert checked(case, x=3).passed
    assert solved_to(replace(case, voltage=VoltageLimits()), 3, time_limit=60).restoration_time == 3


def rated(mva, reactance=0.05):
    return Branch(0.01, reactance, rating_mva=mva)


@pytest.mark.parametrize(
    ("branches", "closed"),
    [
        ([rated(5), rated(100)], ["1-2#2"]),
        ([Branch(0, 5), Branch(0, 0.1)], ["1-2#2"]),
        ([Branch(0, 0.05, 0.9), Branch(0, 0.1)], ["1-2#2"]),
        ([rated(10)] * 2, ["1-2", "1-2#2"]),
        ([rated(10)] * 3, ["1-2", "1-2#2"]),
        ([rated(3.5)] * 5, ["1-2", "1-2#2", "1-2#3", "1-2#4", "1-2#5"]),
        ([rated(11), rated(10, 0.001), rated(9)], ["1-2", "1-2#3"]),
        ([Branch(0, 3)] * 2, ["1-2", "1-2#2"]),
        ([Branch(0, 7)] * 4, ["1-2", "1-2#2", "1-2#3"]),
    ],
)
def test_the_parallel_circuits_that_a_load_needs_are_closed(branches, closed):
    case = two_buses(*branches, load=15, capacity=60)
    check = checked(case)
    assert check.passed
    assert [each.line for each in check.plan.islands[0].switching] == closed
    assert len(closed) == 1 or closed[-1] in check.verdict
    orders = orders_of(Schedule(case, check.plan), check.plan.islands[0])
    assert [order.closing.line for order in orders if order.closing] == closed
    assert orders[-1].step.unit.id == "2"
    result = solved_to(replace(case, voltage=VoltageLimits()), 1, time_limit=60)
    assert (result.status, result.restoration_time) == (Status.OPTIMAL, 1)


def test_the_stronger_of_two_transformers_with_three_windings_is_taken():
    case = three_windings(36)
    branch = Branch(0, 0.04, rating_mva=100)
    strong = (Line(f"s{bus}", bus, "**", device="S", branch=branch) for bus in "123")
    assert checked(replace(case, lines=(*case.lines, *strong), star_points=("*", "**"))).passed


def test_a_second_circuit_is_closed_only_once_it_is_needed():
    case = two_buses(rated(10), rated(10), load=8)
    case = replace(case, units=(*case.units, replace(load_at("2", 8), id="late")))
    assert [each.minute for each in checked(case, late=4).plan.islands[0].switching] == [5, 20]


@pytest.mark.parametrize("branch", [rated(10), Branch(0, 3)])
def test_the_search_counts_on_both_circuits_to_crank_two_units_at_once(branch):
    case = two_buses(branch, branch)
    units = (Unit(name, "2", Kind.GENERATOR, 20, 7.5, 3, 1) for name in "ab")
    case = replace(case, units=(case.units[0], *units), voltage=VoltageLimits())
    assert solved_to(case, 1, time_limit=60).restoration_time == 1


def test_a_path_through_a_transformer_names_no_star_point():
    result = solved_to(replace(three_windings(), switching_minutes=10), 3)
    assert "its fastest path is 1 → 2" in result.reason


def test_circuits_that_do_not_suffice_stay_open():
    check = checked(two_buses(rated(5), rated(5), load=15))
    assert (check.passed, len(check.plan.islands[0].switching)) == (False, 1)
