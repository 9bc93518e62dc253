"""The optimal power flow beside NumPy, PYPOWER and figures that are worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numba.extending import is_jitted
from pypower.api import ppoption, runpf

from ppsr_core import Branch, Bus, Case, FullLoadRules, Kind, Line, Unit, VoltageLimits
from ppsr_core.plan.now import Now
from ppsr_core.restoration.blame import blame_of, to_withdraw
from ppsr_core.restoration.first_period import first_period
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels import blocks
from ppsr_core.restoration.optimal_flow import Choices, OptimalFlow, Task
from ppsr_core.restoration.period import Close
from ppsr_core.restoration.settling import Failed

SOURCE = Unit("1", "1", Kind.BLACK_START, 1000, 0, 0, 1, min_mvar=-50, max_mvar=1000)
PLAIN, LOSSLESS, COLD = Branch(0.01, 0.1, 0.02), Branch(0, 0.5), 1.5


def model_of(buses, branches, units=(SOURCE,), stars=""):
    """Bus 1 is the black-start bus. `branches` is by pair of buses, in the order of closing."""
    lines = tuple(Line(ends, *ends[:2], branch=branch) for ends, branch in branches.items())
    named = dict.fromkeys(bus for ends in ("1", *branches) for bus in ends[:2] if bus not in stars)
    buses = {bus: Bus(bus) for bus in named} | {bus.id: bus for bus in buses}
    rules = {"voltage": VoltageLimits(), "full_load": FullLoadRules(), "star_points": tuple(stars)}
    return Model(Now(Case("tiny", tuple(buses.values()), lines, units, **rules)))


def problem_of(model, block=1000.0, caution=0.0):
    """The first period, with every line closed, every unit started and all load free to pick up."""
    grid, live, closings = model.grid, set(model.roots), []
    for line, ends in enumerate(grid.ends.T):
        closings.append(Close(5, line, ends[0] if ends[0] in live else ends[1]))
        live.update(ends)
    period, size = first_period(model).next(closings, list(range(len(model.units)))), len(live)
    drawn = np.bincount(grid.unit_bus, period.draws, size)
    task = Task(
        buses=np.arange(size, dtype=np.int32),
        lines=np.arange(len(closings), dtype=np.int32),
        demands=np.outer(drawn, [1, grid.drawn_mvar_per_mw]),
        sources=period.sources(np.ones(len(model.units), bool)),
        shunts=np.arange(len(period.shares)),
        shares=period.shares,
        block=block,
        unheld=block,
        rewards=np.ones(size),
        pulls=np.zeros(size),
        caution=caution,
    )
    at = np.flatnonzero(grid.load)
    choices = Choices(period.shares, period.shares + 1, at, 0 * grid.load[at], grid.load[at])
    return task, choices, period.volts, period.prices


def flow_of(model, **options):
    return OptimalFlow(model).solve(*problem_of(model, **options))


@pytest.mark.parametrize("seed", range(5))
def test_the_factors_solve_any_part_of_a_grid_as_numpy_does(seed, monkeypatch):
    # As plain Python, since nothing but a kernel can call what is compiled.
    for name, value in vars(blocks).copy().items():
        if is_jitted(value):
            monkeypatch.setattr(blocks, name, value.py_func)
    random, names = np.random.default_rng(seed), "123456789"
    pairs = [names[random.integers(at)] + names[at] for at in range(1, 9)]
    pairs += ["".join(random.choice(list(names), 2, replace=False)) for _ in range(8)]
    grid = OptimalFlow(model_of([], dict.fromkeys(pairs, PLAIN)))._equations
    matrix = grid.matrix
    for count in (9, 7):
        live, dense = np.sort(random.choice(9, count, replace=False)), np.zeros((9, 4, 9, 4))
        blocks.clear(matrix, live)
        for bus in live:
            # The zeros on its diagonal call for pivoting.
            block = np.kron([[0, 1], [1, 0]], 20 * np.eye(2) + random.normal(size=(2, 2)))
            matrix.diagonal[bus] = dense[bus, :, bus] = block + block.T
        for entry, (first, later) in zip(grid.entries, np.sort(grid.ends.T), strict=True):
            if first in live and later in live and random.random() < 0.8:
                matrix.used[entry], matrix.below[entry] = True, random.normal(size=(4, 4))
                dense[later, :, first] = matrix.below[entry]
                dense[first, :, later] = matrix.below[entry].T
        values = random.normal(size=(9, 4))
        square = dense[live][:, :, live].reshape(4 * count, -1)
        expected = np.linalg.solve(square, values[live].ravel())
        blocks.factorise(matrix, live)
        blocks.solve(matrix, live, values)
        assert values[live].ravel() == pytest.approx(expected, abs=1e-12)


def by_pypower(model, flow):
    """The voltages and the source's MVA, given its voltage and the flow's shunts and pick-ups."""
    case, table, root = model.case, np.zeros((len(model.buses), 13)), model.roots[0]
    table[:, 0], table[:, [1, 7]], table[root, 1] = range(len(table)), 1, 3
    for at, mw in zip(np.flatnonzero(model.grid.load), flow.picked, strict=True):
        bus = case.bus_by_id[model.buses[at]]
        table[at, 2:4] = COLD * mw, COLD * mw * bus.load_mvar / bus.load_mw
    for name, share in zip(model.network.shunts.ids, flow.shares, strict=True):
        bus = case.bus_by_id[name]
        table[model.place[name], 4:6] = share * bus.shunt_mw, share * bus.shunt_mvar
    source, branches = np.zeros((1, 21)), []
    source[0, [0, 3, 5, 7]] = root, 1, abs(flow.volts[root]), 1
    for line in model.lines:
        b, ends = line.branch, (model.place[line.source], model.place[line.target])
        series = (b.resistance, b.reactance) if b.resistance or b.reactance else (0, 1e-4)
        branches.append([*ends, *series, b.charging, 0, 0, 0, b.tap, b.shift_degrees, 1, -360, 360])
    tables = {"bus": table, "gen": source, "branch": np.array(branches, float)}
    result, converged = runpf(
        {"version": "2", "baseMVA": 100.0, **tables}, ppoption(VERBOSE=0, OUT_ALL=0)
    )
    assert converged
    pu, degrees = result["bus"][:, 7:9].T
    return pu * np.exp(1j * np.radians(degrees)), complex(*result["gen"][0, 1:3])


ODD_LINES = {
    "plain": PLAIN,
    "rated": replace(PLAIN, rating_mva=30),
    "tap": replace(PLAIN, tap=1.06),
    "phase shifter": replace(PLAIN, shift_degrees=-12),
    "no impedance": Branch(0, 0),
    "no reactance": Branch(0.1, 0),
    "negative reactance": Branch(0, -0.04),
    "resonant with its neighbour": Branch(0.01, -0.1),
}


@pytest.mark.parametrize("caution", [0, 1])
@pytest.mark.parametrize("branch", ODD_LINES.values(), ids=ODD_LINES)
def test_pypower_finds_the_same_state(branch, caution):
    buses = [
        Bus("3", load_mw=60, load_mvar=-5, shunt_mvar=-10),
        Bus("4", load_mw=200, load_mvar=90, shunt_mw=0.5, shunt_mvar=30),
    ]
    model = model_of(buses, {"12": PLAIN, "32": branch, "34": PLAIN, "14": Branch(0.05, 0.4)})
    flow = flow_of(model, caution=caution)
    volts, mva = by_pypower(model, flow)
    assert flow.holds and flow.picked.sum() > 20 and flow.shares.max() > 0.1
    assert flow.volts / np.exp(1j * np.angle(flow.volts[model.roots])) == pytest.approx(volts)
    assert complex(*flow.outputs, *flow.mvar) == pytest.approx(mva, abs=1e-3)
    assert abs(volts) == pytest.approx(np.ones(4), abs=0.1)
    assert abs(flow.flows[:, 1]).max() <= (branch.rating_mva or math.inf)


# Over a reactance x, from 1.1 pu to v, a load of no Mvar gets v sqrt(1.1² - v²) / x.
AT_LOWEST_MW = 100 * 0.9 * math.sqrt(1.1**2 - 0.9**2) / 0.5
LOAD = Bus("2", load_mw=500)
BY_HAND = {
    "voltage": (LOAD, LOSSLESS, SOURCE, AT_LOWEST_MW),
    "voltage behind a tap": (
        LOAD,
        replace(LOSSLESS, tap=1.1),
        SOURCE,
        100 * 0.9 * math.sqrt(1 - 0.9**2) / 0.5,
    ),
    # At 0.9 pu the capacitor gives 16.2 Mvar, and the line's end takes them.
    "voltage with a capacitor": (
        replace(LOAD, shunt_mvar=20),
        LOSSLESS,
        SOURCE,
        math.sqrt((100 * 1.1 * 0.9 / 0.5) ** 2 - (100 * 0.9**2 / 0.5 - 16.2) ** 2),
    ),
    # The source's end carries the load, and the Mvar that the line takes.
    "rating": (
        LOAD,
        replace(LOSSLESS, rating_mva=60),
        SOURCE,
        math.sqrt(60**2 - (100 * 0.5 * (0.6 / 1.1) ** 2) ** 2),
    ),
    "MW less losses": (
        LOAD,
        Branch(0.1, 0),
        replace(SOURCE, capacity_mw=50),
        50 - 100 * 0.1 * (0.5 / 1.1) ** 2,
    ),
    # 8 Mvar in the line mean a current of 0.4 pu.
    "Mvar": (LOAD, LOSSLESS, replace(SOURCE, max_mvar=8), math.sqrt((110 * 0.4) ** 2 - 8**2)),
}


@pytest.mark.parametrize(("bus", "branch", "source", "mw"), BY_HAND.values(), ids=BY_HAND)
def test_it_picks_up_all_that_a_limit_allows(bus, branch, source, mw):
    flow = flow_of(model_of([bus], {"12": branch}, (source,)))
    assert flow.holds
    assert COLD * flow.picked.sum() == pytest.approx(mw, abs=0.02)


def test_the_block_is_used_up_and_not_passed():
    flow = flow_of(model_of([LOAD, Bus("3", load_mw=9)], {"12": PLAIN, "23": PLAIN}), block=25)
    assert flow.holds and 24.99 < flow.picked.sum() <= 25


def test_a_star_point_may_leave_the_band():
    """The second winding's negative reactance undoes half of the first one's."""
    windings = {"1s": Branch(0, 0.4), "2s": Branch(0, -0.2)}
    model = model_of([Bus("2", load_mw=500, load_mvar=500)], windings, stars="s")
    flow = flow_of(model)
    drawn = (math.sqrt(2 * (1.1 * 0.9) ** 2 - 0.9**4) - 0.9**2) / (2 * 0.2)
    assert flow.holds and abs(flow.volts[model.place["s"]]) < 0.85
    assert COLD * flow.picked.sum() == pytest.approx(100 * drawn, abs=0.02)


def test_margins_keep_a_voltage_clear_of_its_limit_for_little_load():
    model = model_of([LOAD], {"12": LOSSLESS})
    flow = flow_of(model, caution=1)
    assert flow.holds and abs(flow.volts).min() > 0.9005
    assert 0.97 * AT_LOWEST_MW < COLD * flow.picked.sum() < AT_LOWEST_MW


def test_load_that_is_held_back_serves_as_ballast_if_it_must():
    """The unit cannot give under 6 Mvar, which 8 MW of cold load draw."""
    model = model_of([Bus("1", load_mw=50, load_mvar=25)], {}, (replace(SOURCE, min_mvar=6),))
    task, *rest = problem_of(model)
    flow = OptimalFlow(model).solve(replace(task, unheld=0.0), *rest)
    assert flow.holds and flow.picked.sum() == pytest.approx(8, abs=0.01)


def withdrawn(model, flow):
    """The lines, and then the started units, that are blamed and withdrawn."""
    lines, units = np.arange(len(model.lines)), np.arange(1, len(model.units))
    failed = Failed(np.arange(len(model.buses)), flow.missed, flow.prices, flow)
    blame = blame_of(model.grid, failed, lines, units)
    names = [line.id for line in model.lines] + [unit.id for unit in model.units[1:]]
    return np.array(names)[to_withdraw(blame, 0 * blame, flow.missed, 0)].tolist()


def test_too_much_charging_is_blamed_on_its_line():
    lines = {"12": Branch(0, 0.01), "13": Branch(0, 0.001, charging=1), "14": Branch(0, 0.01)}
    flow = flow_of(model := model_of([], lines))
    assert not flow.holds
    # The search ends once a miss is plain, before it is as small as it could be.
    assert 1 <= flow.missed / (100 * 0.9**2 - 50) < 1.5
    assert withdrawn(model, flow) == ["13"]


@pytest.mark.parametrize("weak", [replace(PLAIN, rating_mva=20), Branch(0, 3)])
def test_a_start_behind_a_weak_line_is_blamed_and_a_larger_one_elsewhere_is_not(weak):
    starts = Unit("a", "2", Kind.GENERATOR, 99, 60, 2), Unit("b", "3", Kind.GENERATOR, 99, 30, 2)
    flow = flow_of(model := model_of([], {"12": PLAIN, "13": weak}, (SOURCE, *starts)))
    failed = Failed(np.arange(3), flow.missed, flow.prices, flow)
    elsewhere, behind = blame_of(model.grid, failed, np.arange(0), np.array([1, 2]))
    assert not flow.holds and 1 < flow.missed < 30
    assert behind > 10 * abs(elsewhere)


def test_a_failed_solve_leaves_nothing_behind_for_the_next():
    model = model_of([LOAD], {"12": replace(PLAIN, rating_mva=60), "23": PLAIN, "13": PLAIN})
    flows, (task, choices, volts, prices) = OptimalFlow(model), problem_of(model)
    first = flows.solve(task, choices, volts, prices)
    assert not flows.solve(task, choices, volts * np.nan, prices * np.nan).holds
    again = flows.solve(task, choices, volts, prices)
    assert again.holds and np.array_equal(again.volts, first.volts)
