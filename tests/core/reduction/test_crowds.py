"""A crowd's ways out, against every split there is."""

import random
from dataclasses import replace

from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Unit
from ppsr_core.milp.ladder.job import answer
from ppsr_core.milp.ladder.rungs import Finding, Rung, RungQuestion
from ppsr_core.reduction.crowds import find_crowd
from ppsr_core.reduction.draft import reduce_case
from ppsr_core.workers.channel import Channel
from tests.support import brute_force


def crowded_case(seed):
    """Three or four black-start buses hang on two others, and a switching time may keep all."""
    rng = random.Random(seed)
    roots, others = ["a", "b", "c", "d"][: rng.choice([3, 3, 4])], ["1", "2", "3", "4", "5"]
    ends = [(root, hub) for root in roots for hub in rng.sample(others[:2], rng.randint(1, 2))]
    ends += [("1", "3"), ("2", "4"), ("3", "4"), (rng.choice("345"[:2]), "5")]
    units = [
        Unit(b, b, Kind.BLACK_START, rng.choice([6, 8, 12]), 0, 0, rng.randint(0, 3)) for b in roots
    ]
    for bus in others:
        figures = rng.randint(15, 40), rng.randint(3, 9), rng.randint(1, 3), rng.randint(2, 6)
        units.append(Unit(bus, bus, Kind.GENERATOR, *figures))
    units.append(
        Unit("load", rng.choice("a15"), Kind.CRITICAL_LOAD, cranking_mw=rng.randint(2, 25))
    )
    case = Case("Crowd", tuple(map(Bus, roots + others)), named_lines(ends), tuple(units))
    return replace(case, switching_minutes=1) if seed % 4 == 0 else case


def is_refuted(case, rung, horizon):
    network, fleet, _ = reduce_case(case)
    question = RungQuestion(rung, horizon, "highs", 0, 600)
    return answer(Channel(), network, fleet, question).finding is Finding.REFUTED


def test_no_split_lets_more_islands_out_and_the_bound_never_passes_the_optimum():
    gains = 0
    for seed in range(60):
        case = crowded_case(seed)
        network, fleet, _ = reduce_case(case)
        timed = brute_force.timed_splits(case)
        if not timed or not (crowd := find_crowd(network, fleet)):
            continue
        crowded = {network.islands[island] for island in crowd.islands}
        for split, _ in timed:
            out = {root for bus, root in split.items() if not crowd.inside[network.node_of[bus]]}
            assert len(out & crowded) <= crowd.ways, seed
        best = min(time for _, time in timed)
        assert not is_refuted(case, Rung.CROWD, best), seed
        gains += any(
            is_refuted(case, Rung.CROWD, horizon) > is_refuted(case, Rung.POOLED, horizon)
            for horizon in range(1, best)
        )
    assert gains >= 5
