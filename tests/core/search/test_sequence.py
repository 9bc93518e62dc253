"""From an order to starts, against the same done period by period."""

import random

import numpy as np
import pytest

from ppsr_core.case.model import Bus, Case, Kind, Unit
from ppsr_core.plan.verify import verify
from ppsr_core.reduction.draft import Draft, plan_of, reduce_case
from ppsr_core.search.annealer import Annealer
from ppsr_core.search.kernels.jit import new_random_state
from ppsr_core.search.kernels.state import Prices
from ppsr_core.search.scheduling import schedule_with_least
from tests.support import brute_force


def one_island(mw, *units):
    source = Unit("source", "a", Kind.BLACK_START, mw)
    return Case("one island", (Bus("a"),), (), (source, *units))


def annealer_in_listed_order(case, horizon, seed=0):
    wish = Draft(np.zeros(1, np.int32), np.arange(len(case.units_to_start), dtype=np.int32))
    prices = Prices(0.0, 0.0, 0.0, np.zeros((1, 1), np.float32))
    return Annealer(reduce_case(case), wish, horizon, prices, new_random_state(seed))


def random_unit(name, horizon, dice):
    earliest = dice.choice([1, 1, dice.randint(1, horizon)])
    latest = dice.choice([None, None, dice.randint(earliest, horizon)])
    if dice.random() < 0.2:
        return Unit(name, "a", Kind.CRITICAL_LOAD, 0, 7, 0, 0, earliest, latest or horizon)
    cranking = dice.choice([1, dice.randint(1, 9), dice.randint(1, horizon + 9)])
    mw = dice.randint(5, 40), dice.randint(1, 30)
    return Unit(name, "a", Kind.GENERATOR, *mw, cranking, dice.randint(1, 5), earliest, latest)


def plain_starts(case, horizon):
    units = case.units_to_start
    starts = {unit: unit.latest or horizon for unit in units}

    def spare(period):
        given = (brute_force.output(u, max(period - start + 1, 0)) for u, start in starts.items())
        return case.units[0].capacity_mw + sum(given)

    for unit in units:
        due, drawing = starts[unit], unit.cranking_periods or np.inf
        for start in range(unit.earliest, due):
            periods = range(start, min(start + drawing, due))
            if start + drawing <= horizon and all(spare(p) > unit.draw_mw - 1e-6 for p in periods):
                starts[unit] = start
                break
    return list(starts.values()), spare(horizon)


@pytest.mark.parametrize("horizon", [1, 2, 7, 8, 9, 23, 32, 54, 55, 56, 63, 64])
def test_each_unit_takes_the_first_start_that_has_room(horizon):
    dice = random.Random(horizon)
    for _ in range(40):
        case = one_island(35, *(random_unit(f"u{n}", horizon, dice) for n in range(6)))
        annealer = annealer_in_listed_order(case, horizon)
        annealer.run(0, 0.0, 0)
        starts, spare = plain_starts(case, horizon)
        assert annealer.draft_as_it_stands().start.tolist() == starts, case.units
        assert annealer.islands.supply - annealer.islands.draw == pytest.approx([spare])


def test_three_weak_units_replace_two_strong_ones_though_each_swap_is_for_the_worse():
    strong = (Unit(f"strong {n}", "a", Kind.GENERATOR, 24, 11, 3, 1) for n in range(2))
    weak = (Unit(f"weak {n}", "a", Kind.GENERATOR, 20, 10, 3, 1) for n in range(3))
    case = one_island(30, *strong, *weak, Unit("load", "a", Kind.CRITICAL_LOAD, 0, 65))
    assert brute_force.optimum(case) == 5
    for seed in range(5):
        annealer = annealer_in_listed_order(case, 5, seed)
        assert annealer.run(300, 0.0, 0)
        network, fleet, _ = reduce_case(case)
        assert verify(case, plan_of(case, network, fleet, annealer.best_draft())) == []


def test_a_miss_is_scheduled_for_the_least_capacity_that_brute_force_needs():
    for seed in range(30):
        dice = random.Random(seed)
        mw = [(dice.randint(20, 60), dice.randint(5, 15)) for _ in range(3)]
        units = [Unit(f"u{n}", "a", Kind.GENERATOR, *mw[n], 1, 1) for n in range(3)]
        units.append(Unit("load", "a", Kind.CRITICAL_LOAD, 0, 70))
        least = next(
            more
            for more in range(1, 129)
            if (brute_force.optimum(one_island(4 + more, *units)) or np.inf) <= 4
        )
        network, fleet, _ = reduced = reduce_case(one_island(4, *units))
        all_last = Draft(np.zeros(1, np.int32), np.full(4, 4, np.int32))
        draft = schedule_with_least(reduced, all_last, {0: np.full(4, 128.0)}, seed)
        case = one_island(4 + least, *units)
        assert verify(case, plan_of(case, network, fleet, draft)) == [], seed
