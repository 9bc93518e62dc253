"""The search's voltage estimate against the power flow, on an island that is made ever harder."""

from dataclasses import replace

import numpy as np
import pytest

from ppsr_core import Branch, Bus, Case, Kind, Line, Shunt, Unit, VoltageLimits
from ppsr_core.plan.ac_check import find_states
from ppsr_core.reduction.draft import Draft, plan_of, reduce_case
from ppsr_core.reduction.paths import paths_within
from ppsr_core.search.kernels.estimate import estimate_fault, new_estimator
from ppsr_core.search.scheduling import schedule_steadily

SHORT = Branch(0.002, 0.02)
STARTS = {"near": 2, "far": 6}


def chain(last, load=20.0, mvar=200.0, shunt=0.0, helper_mw=0.0, turned=False, others=()):
    """A black-start unit, a generator or a small load, and a load behind the `last` line."""
    near = Unit("near", "2", Kind.CRITICAL_LOAD, cranking_mw=1)
    if helper_mw:
        near = Unit("near", "2", Kind.GENERATOR, helper_mw, 1, 1, 1)
    units = (
        Unit("first", "1", Kind.BLACK_START, 200, min_mvar=-mvar, max_mvar=mvar),
        near,
        Unit("far", "3", Kind.CRITICAL_LOAD, cranking_mw=load),
    )
    lines = Line("a", "1", "2", branch=SHORT), Line("b", *("32" if turned else "23"), branch=last)
    buses = Bus("1"), Bus("2"), Bus("3", shunt_mvar=shunt, other_shunts=others)
    return Case("chain", buses, lines, units, switching_minutes=5, voltage=VoltageLimits())


def with_twin(case):
    return replace(case, lines=(*case.lines, replace(case.lines[1], id="twin")))


def with_star(case):
    """The last line becomes two windings, which leave their star point near 0.8 pu."""
    first, last = case.lines
    branch = replace(last.branch, tap=1.25, reactance=0.03)
    windings = (Line(bus, bus, "star", device="T", branch=branch) for bus in "23")
    return replace(case, lines=(first, *windings), star_points=("star",))


def only_draft(reduced):
    island = np.zeros(reduced.network.size, np.int32)
    start = np.array([STARTS[unit] for unit in reduced.fleet.ids], np.int32)
    return Draft(island, start, paths_within(reduced.network, island, None).link)


def estimate(case):
    network, fleet, electrical = reduced = reduce_case(case)
    draft = only_draft(reduced)
    estimator = new_estimator(network, electrical, fleet.typical_draw, draft.finish)
    estimator.start[: len(draft.start)] = draft.start
    return estimate_fault(estimator, draft.island, draft.link, 0, np.inf)


def has_states(case):
    reduced = reduce_case(case)
    (island,) = plan_of(case, reduced.network, reduced.fleet, only_draft(reduced)).islands
    return find_states(case, case.voltage, island, first_fault_only=True).passed


def hardest(holds):
    """The largest strain from 0 to 1 for which it holds, to within 0.002."""
    low, high = 0.0, 1.0
    for _ in range(9):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


STRAINS = {
    "voltage drop": lambda x: chain(Branch(0.05, 0.3), load=150 * x),
    "losses": lambda x: chain(Branch(0.03, 0.01), load=300 * x),
    "a generator's MW": lambda x: chain(SHORT, load=400 * x, helper_mw=80),
    "Mvar": lambda x: chain(Branch(0.01, 0.1), load=150 * x, mvar=30),
    "Mvar with a capacitor": lambda x: chain(Branch(0.01, 0.1), load=150 * x, mvar=30, shunt=15),
    "charging": lambda x: chain(Branch(0.01, 0.1, x), mvar=30),
    "charging with a reactor": lambda x: chain(Branch(0.01, 0.1, x), mvar=30, shunt=-20),
    "charging with steps of a reactor, and a capacitor": lambda x: chain(
        Branch(0.01, 0.1, x), mvar=30, shunt=20, others=(Shunt(0, -5, 4),)
    ),
    "a reactor at the far end": lambda x: chain(Branch(0.01, 0.1, x, target_mvar=-20), mvar=30),
    "a shunt before a tap": lambda x: chain(Branch(0, 0.1, tap=0.9, source_mvar=100 * x), mvar=30),
    "a shunt's MW": lambda x: chain(Branch(0, 0.01, source_mw=20), load=300 * x),
    "parallel circuits": lambda x: with_twin(chain(Branch(0.01, 0.1, rating_mva=25), load=100 * x)),
    "long parallel circuits": lambda x: with_twin(chain(Branch(0.1, 0.6), load=150 * x)),
    "a star point": lambda x: with_star(chain(Branch(0.01, 0.1), load=150 * x, mvar=30)),
    "rating": lambda x: chain(Branch(0.01, 0.1, rating_mva=50), load=100 * x),
    "tap at the near end": lambda x: chain(Branch(0, 0.1, tap=1 + 0.4 * x)),
    "tap at the far end": lambda x: chain(Branch(0, 0.1, tap=1 + 0.4 * x), turned=True),
}


@pytest.mark.parametrize("name", STRAINS)
def test_the_estimate_finds_fault_about_where_the_states_end(name):
    strained = STRAINS[name]
    real = hardest(lambda strain: has_states(strained(strain)))
    estimated = hardest(lambda strain: estimate(strained(strain)) == 0)
    assert 0.1 < real < 0.9
    assert 0.97 * real < estimated <= real
    # The search follows the estimate downhill, so it must grow with the strain.
    assert 0 < estimate(strained(1.05 * real)) < estimate(strained(1.3 * real))


@pytest.mark.parametrize(("charging", "start"), [(0.0, 3), (0.6, 5)])
def test_a_load_moves_up_only_to_where_its_line_can_be_absorbed(charging, start):
    """The load's bus can be live in period 3, and the generator can run from period 5."""
    case = chain(Branch(0.01, 0.1, charging), mvar=30, helper_mw=100)
    first, near, far = case.units
    reduced = reduce_case(replace(case, units=(first, replace(near, earliest=4), far)))
    assert list(reduced.fleet.ids) == ["near", "far"]
    late = only_draft(reduced)._replace(start=np.array([6, 9], np.int32))
    assert schedule_steadily(reduced, late, lambda *_: None).start.tolist() == [4, start]
