"""Seeking a state: against states that are known to exist, and against brute force."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ppsr_core import Branch, Bus, Case, Kind, Line, Unit, VoltageLimits
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.voltage import island_periods
from ppsr_core.power_flow.causes import AcCause, fault_of
from ppsr_core.power_flow.check import state_faults
from ppsr_core.power_flow.finder import find_dispatch
from ppsr_core.power_flow.network import ac_network
from ppsr_core.power_flow.period import AcPeriod
from tests.support.planted import planted_island

BAND = VoltageLimits()


def period_of(lines, units, drawn=(), shunts=()):
    """`lines` join numbered buses. Each unit is a bus, its MW, and its least and most Mvar."""
    lines = [Line(f"{a}-{b}#{n}", str(a), str(b), branch=z) for n, (a, b, z) in enumerate(lines)]
    names = {bus for line in lines for bus in (line.source, line.target)} | {"0"}
    buses = tuple(Bus(bus, shunt_mvar=dict(shunts).get(int(bus), 0)) for bus in names)
    network = ac_network(Case("", buses, tuple(lines), ()), "0", lines, ratings=True)
    draws, least, most = np.zeros((3, len(buses)), complex)
    for bus, mva in dict(drawn).items():
        draws[network.index[str(bus)]] = mva
    for bus, mw, least_mvar, most_mvar in units:
        place = network.index[str(bus)]
        least[place], most[place] = 1j * least_mvar, mw + 1j * most_mvar
    running = tuple((Unit(str(bus), str(bus), Kind.BLACK_START), mw) for bus, mw, *_ in units)
    return AcPeriod(1, network, BAND, draws, least, most, running)


def has_state(period):
    """What is found must pass the check."""
    found = find_dispatch(period)
    if found.distance == 0:
        assert state_faults(period, period.state_of(found.volts, found.shunts_in)) == []
    return found.distance == 0


@pytest.mark.parametrize(("room", "shunts"), [(0.1, False), (0.003, False), (0.1, True)])
def test_a_planted_state_is_found(room, shunts):
    for seed, size in product(range(6), [5, 12, 30]):
        case, island = planted_island(seed, size, room, shunts)
        *_, period = island_periods(replay_of(case, island), case.voltage, island)
        assert state_faults(period, island.states[0]) == []
        assert has_state(period), (seed, size)


def far_end_pu(near_pu, impedance, load):
    """The exact voltage behind one line, where `load` is drawn. All are per unit."""
    half = near_pu**2 / 2 - (impedance.conjugate() * load).real
    with np.errstate(invalid="ignore"):
        return np.sqrt(half + np.sqrt(half**2 - abs(impedance * load) ** 2))


@pytest.mark.parametrize("share", [0.995, 1.005])
def test_a_line_carries_just_what_the_voltage_band_allows(share):
    loads = np.linspace(0, 2, 20_001) * (1 + 0.33j)
    most = loads[far_end_pu(1.1, 0.05 + 0.3j, loads) >= 0.9][-1]
    period = period_of([(0, 1, Branch(0.05, 0.3))], [(0, 500, -500, 500)], {1: 100 * share * most})
    assert has_state(period) == (share < 1)


def test_shunts_are_chosen_wherever_some_choice_works():
    """One unit feeds three loads, each by a line of its own and each with a shunt."""
    dice, outcomes, near = np.random.default_rng(1), [], np.linspace(0.9, 1.1, 201)[:, None]
    for _ in range(40):
        reactances, shunts = dice.uniform(0.1, 0.3, 3), dice.uniform(-0.6, 0.6, 3)
        loads = dice.uniform(0.1, 0.5, 3) + 1j * dice.uniform(-0.4, 0.4, 3)
        misses = []
        for choice in product([0, 1], repeat=3):
            # Seen from the load, the line and the shunt are a source behind one reactance.
            gain = 1 / (1 - reactances * shunts * choice)
            pu = far_end_pu(near * gain, 1j * reactances * gain, loads)
            taken = loads - 1j * shunts * choice * pu**2
            mvar = (taken.imag + reactances * np.abs(taken / pu) ** 2).sum(axis=1)
            misses.append(np.maximum(np.abs(pu - 1).max(axis=1) - 0.1, np.abs(mvar) - 0.08))
        if abs(least := np.nanmin(misses)) > 0.002:
            lines = [(0, bus, Branch(0, x)) for bus, x in enumerate(reactances, 1)]
            by_bus = enumerate(100 * loads, 1), enumerate(100 * shunts, 1)
            period = period_of(lines, [(0, 200, -8, 8)], *map(dict, by_bus))
            assert has_state(period) == (least < 0)
            outcomes.append((least < 0, np.nanmin(misses[0]) < 0))
    assert outcomes.count((True, False)) >= 10 <= outcomes.count((False, False))


def test_no_shunt_is_switched_where_the_units_suffice():
    period = period_of([(0, 1, Branch(0.01, 0.1))], [(0, 50, -20, 20)], {1: 30 + 10j}, {1: 10})
    found = find_dispatch(period)
    assert (found.distance, found.shunts_in.tolist()) == (0, [0])


def test_units_in_a_loop_share_a_load_so_as_to_spare_a_weak_line():
    strong, weak = Branch(0.01, 0.1), Branch(0.01, 0.1, rating_mva=5)
    lines, load = [(0, 1, weak), (1, 2, strong), (2, 0, strong)], {2: 100 + 30j}
    assert has_state(period_of(lines, [(0, 200, -50, 50), (1, 45, -50, 50)], load))
    assert not has_state(period_of(lines, [(0, 200, -50, 50), (1, 40, -50, 50)], load))


def test_a_large_mesh_needs_no_dense_matrix():
    side, branch = 40, Branch(0.005, 0.03, 0.01, rating_mva=60)
    lines = [(bus - 1, bus, branch) for bus in range(1, side**2) if bus % side]
    lines += [(bus - side, bus, branch) for bus in range(side, side**2)]
    units = [(bus, 40, -15, 25) for bus in range(0, side**2, 7)]
    drawn = dict.fromkeys(range(side**2), 4 + 1j)
    assert has_state(period_of([(0, 1, branch)], units[:1], {1: 4}))  # This loads SciPy.
    period = period_of(sorted(lines, key=lambda line: line[1]), units, drawn)
    tracemalloc.start()
    try:
        assert has_state(period)
        assert tracemalloc.get_traced_memory()[1] < 8 * side**4
    finally:
        tracemalloc.stop()


def test_lines_that_cancel_each_other_give_a_fault_and_no_error():
    lines = [(0, 1, Branch(0, 0.1)), (0, 1, Branch(0, -0.1))]
    period = period_of(lines, [(0, 50, -20, 20)], {1: 10})
    fault = fault_of(period, find_dispatch(period))
    assert (fault.cause, fault.nearest) == (AcCause.NO_POWER_FLOW, None)
    assert str(fault) == "Island 0 at 5 min: no power flow was found that carries its 10 MW"


@pytest.mark.parametrize(
    ("branch", "load", "cause", "words"),
    [
        (Branch(0, 0.1), 60, "MW short", "it draws 60 MW, and its units can give 50"),
        (Branch(0, 0.1, 0.5), 0, "line charging", "its lines give 50 Mvar, and it can absorb 20"),
        (Branch(0.1, 0.01), 49, "losses", "needs 51 MW with losses, and its units can give 50"),
        (Branch(0, 0.001), 30j, "Mvar short", "bus 0 must give 30 Mvar, and can give 20"),
        (Branch(0, 0.01, rating_mva=9), 12, "overload", "0-1#0 carries 12.0 MVA, and is rated 9.0"),
        (Branch(0, 0.01, tap=0.7), 0, "low voltage", "0.81 pu, below 0.90, while bus 1 is at 1.16"),
    ],
)
def test_a_fault_has_its_cause_and_says_it(branch, load, cause, words):
    period = period_of([(0, 1, branch)], [(0, 50, -20, 20)], {1: load})
    fault = fault_of(period, find_dispatch(period))
    assert fault.cause == cause
    assert fault.reason.endswith(words)
    # The nearest state balances every bus, and so breaks only limits.
    broken = state_faults(period, fault.nearest)
    assert broken
    assert not any("balance" in each for each in broken)


def test_a_state_that_still_holds_is_kept():
    period = period_of([(0, 1, Branch(0.01, 0.1))], [(0, 50, -20, 20)], {1: 30 + 10j})
    first = find_dispatch(period)
    assert (find_dispatch(replace(period, period=2), first).volts == first.volts).all()


def test_scipy_is_not_loaded_until_a_state_is_sought():
    code = "import sys, ppsr_core.plan.ac_check; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
