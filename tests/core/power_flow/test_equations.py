"""The branch model against PYPOWER, and its linearisation against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from pypower.api import case30, ppoption, runpf

from ppsr_core import Branch, Bus, Case, Line, Shunt
from ppsr_core.power_flow.equations import Equations, Linearised, Point, quantities, split
from ppsr_core.power_flow.network import ac_network

SIZE, SHUNTS = 30, 5


@pytest.fixture(scope="module")
def solved():
    """A meshed grid with shunts, to which taps, shifts and a parallel circuit are added."""
    grid = case30()
    grid["branch"] = np.vstack([grid["branch"], grid["branch"][4]])
    grid["branch"][[3, 10, 14, 35], 8] = 0.97, 1.04, 0.95, 1.02
    grid["branch"][[10, 20], 9] = 3, -2
    grid["bus"][6, 4] = 2
    result, converged = runpf(grid, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11))
    assert converged
    return result


@pytest.fixture(scope="module")
def network(solved):
    buses = [Bus(f"{row[0]:.0f}", shunt_mw=row[4], shunt_mvar=row[5]) for row in solved["bus"]]
    lines = [
        Line(str(place), f"{source:.0f}", f"{target:.0f}", branch=Branch(r, x, b, tap or 1, shift))
        for place, (source, target, r, x, b, _, _, _, tap, shift) in enumerate(
            solved["branch"][:, :10]
        )
    ]
    # These two cancel out while both are in.
    buses[6] = replace(buses[6], other_shunts=(Shunt(1, -5, 3), Shunt(-3, 15)))
    return ac_network(Case("meshed", tuple(buses), tuple(lines), ()), "1", lines, ratings=False)


def rows_of(network):
    return [int(bus) - 1 for bus in network.buses]


def volts_in(solved, network):
    pu, degrees = solved["bus"][rows_of(network), 7:9].T
    return pu * np.exp(1j * np.radians(degrees))


def given_in(solved, network):
    """MW and Mvar, by bus."""
    given = -solved["bus"][:, 2:4]
    given[solved["gen"][:, 0].astype(int) - 1] += solved["gen"][:, 1:3]
    return given[rows_of(network)].T


def test_flows_and_injections_are_pypowers(solved, network):
    volts = volts_in(solved, network)
    flows = solved["branch"][:, [13, 15]] + 1j * solved["branch"][:, [14, 16]]
    assert network.line_mva(volts) == pytest.approx(flows.T, abs=1e-7)
    mw, mvar = given_in(solved, network)
    assert network.bus_mva(volts, np.ones(SHUNTS)) == pytest.approx(mw + 1j * mvar, abs=1e-7)


def test_steps_from_a_flat_start_reach_pypowers_voltages(solved, network):
    equations, volts = Equations(network), volts_in(solved, network)
    goal, compliance = np.zeros((2, len(quantities(network, Point(volts, np.ones(SHUNTS))))))
    aims, loose = split(network, goal), split(network, compliance)
    aims.power[:], aims.pu[:], aims.shares[:] = given_in(solved, network), np.abs(volts), 1
    # As in a plain power flow, the units hold their voltages and the first takes up the losses.
    units = [network.index[f"{bus:.0f}"] for bus in solved["gen"][:, 0]]
    loose.pu[:], loose.carried[:] = np.inf, np.inf
    loose.pu[units], loose.power[1, units], loose.power[0, 0] = 1e-6, 1e9, 1e9
    aims.power[1, units] = aims.power[0, 0] = 0

    point = Point(np.ones(SIZE, complex), np.ones(SHUNTS))
    for _ in range(5):
        linear = Linearised(equations, point, compliance, np.zeros((2, SIZE)), 0.0)
        point = point.moved(linear.step(goal - quantities(network, point)).unknowns)
    assert point.volts == pytest.approx(volts, abs=1e-7)


def test_a_step_is_the_least_squares_one_on_the_jacobian_of_finite_differences(solved, network):
    dice = np.random.default_rng(0)
    point = Point(volts_in(solved, network), dice.uniform(0, 1, SHUNTS))
    # A line's MVA has no slope at zero, so every line is given some flow.
    point = point.moved(dice.normal(0, 0.01, 2 * SIZE + SHUNTS))
    nudges = 1e-6 * np.eye(2 * SIZE + SHUNTS)
    up, down = ([quantities(network, point.moved(s * each)) for each in nudges] for s in (1, -1))
    jacobian = np.subtract(up, down).T / 2e-6
    wanted, compliance = dice.normal(size=len(jacobian)), dice.uniform(0.5, 2, len(jacobian))

    step = Linearised(Equations(network), point, compliance, np.zeros((2, SIZE)), 0.0).step(wanted)
    assert step.changes == pytest.approx(jacobian @ step.unknowns, abs=1e-5)
    weights = compliance**-0.5
    least, *_ = np.linalg.lstsq(jacobian[:, 1:] * weights[:, None], wanted * weights)
    assert step.unknowns == pytest.approx([0, *least], abs=1e-5)


def test_new_lines_carry_voltages_on_through_their_taps_and_shifts():
    branches = Branch(0.01, 0.1), Branch(0, 0.1, tap=1.05, shift_degrees=150)
    lines = [Line("a", "1", "2", branch=branches[0]), Line("b", "2", "3", branch=branches[1])]
    lines.append(Line("c", "4", "2", branch=branches[1]))
    network = ac_network(Case("", tuple(map(Bus, "1234")), tuple(lines), ()), "1", lines, False)
    old, ratio = np.array([1.02, 0.98 - 0.05j]), 1.05 * np.exp(1j * np.radians(150))
    volts = Equations(network).carried_over(network.first(1), old)
    assert volts == pytest.approx([*old, old[1] / ratio, old[1] * ratio])


def test_a_switch_that_closes_a_loop_starts_with_the_loops_current():
    line = Line("a", "1", "2", branch=Branch(0, 0.1))
    lines = [line, replace(line, id="b", branch=Branch(0, 0))]
    network = ac_network(Case("", tuple(map(Bus, "12")), tuple(lines), ()), "1", lines, False)
    volts = Equations(network).carried_over(network.first(1), np.array([1, 1 - 0.05j]))
    assert network.line_mva(volts)[0].real == pytest.approx([0.05, 49.95], abs=0.01)
