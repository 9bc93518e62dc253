import random
from dataclasses import replace

import pytest

from ppsr_core.case.edits import (
    ChangeUnit,
    KeepOpen,
    MakeBlackStart,
    PinBus,
    SetWindow,
    apply_edits,
)
from ppsr_core.case.model import Bus
from ppsr_core.case.plan import Island, Plan
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.verify import verify
from tests.support import brute_force
from tests.support.tiny import paper_example, tiny_case

CASE = paper_example()


def one_island(buses="123", starts=(1, 4)):
    return Plan((Island("1", tuple(buses), dict(zip("23", starts, strict=False))),))


def test_the_papers_plan_passes():
    assert verify(CASE, one_island()) == []


@pytest.mark.parametrize(
    ("edits", "plan", "words"),
    [
        ([], one_island(starts=(1, 3)), "20 MW short at 15 min"),
        ([ChangeUnit("3", cranking_mw=30.00001)], one_island(), "short at 20 min"),
        ([], one_island(starts=(0, 4)), "outside its window"),
        ([], one_island(starts=(1, 4.5)), "outside its window"),
        ([SetWindow("3", 5)], one_island(), "outside its window"),
        ([SetWindow("3", None, 3)], one_island(), "outside its window"),
        ([], one_island(starts=(1,)), "Each unit starts once"),
        ([], one_island("12"), "joins one island"),
        ([], one_island("1233"), "joins one island"),
        ([KeepOpen(CASE.lines[1].id)], one_island(), "joins one island"),
        ([MakeBlackStart("3")], one_island(), "founds one island"),
    ],
)
def test_a_broken_rule_is_named(edits, plan, words):
    assert words in " ".join(verify(apply_edits(CASE, edits), plan))


def test_connection_pins_and_balance():
    middle = apply_edits(CASE, [MakeBlackStart("2")])
    leaping = assemble_plan(middle, {"1": "1", "2": "2", "3": "1"}, {"3": 9})
    assert "no path inside the island leads to bus 3" in verify(middle, leaping)[0]
    ends = apply_edits(CASE, [MakeBlackStart("3")])
    plan = assemble_plan(ends, {"1": "1", "2": "1", "3": "3"}, {"2": 1})
    assert verify(ends, plan) == []
    assert "pinned" in verify(apply_edits(ends, [PinBus("2", "3")]), plan)[0]
    loaded = replace(ends, buses=tuple(Bus(name, load_mw=7) for name in "123"))
    assert verify(replace(loaded, balance_limit_mw=7), plan) == []
    assert "past the limit" in verify(replace(loaded, balance_limit_mw=6.9), plan)[0]


def test_no_random_plan_that_passes_beats_brute_force():
    passed = 0
    for seed in range(100):
        case, rng = tiny_case(seed), random.Random(seed)
        roots = list(case.black_starts)
        for _ in range(25):
            lit = (bus for bus in case.neighbours if bus not in case.dark_buses)
            split = {bus: bus if bus in roots else rng.choice(roots) for bus in lit}
            plan = assemble_plan(case, split, {u.id: rng.randint(1, 12) for u in case.units})
            if not verify(case, plan):
                assert brute_force.split_time(case, split) <= plan.restoration_time
                passed += 1
    assert passed > 50
