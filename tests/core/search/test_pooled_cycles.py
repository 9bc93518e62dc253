"""Cycles that pool the islands' power, against brute force."""

from itertools import islice

from ppsr_core.plan.verify import verify
from ppsr_core.reduction.draft import plan_of, reduce_case
from ppsr_core.search.cooling import Cooling
from ppsr_core.search.descent import Descent
from tests.support import brute_force
from tests.support.tiny import operated_case, tiny_case


def test_they_reach_the_optimum_and_never_pass_off_pooled_power_as_a_plan(monkeypatch):
    monkeypatch.setattr(Cooling, "is_pooled", property(lambda _: True, lambda *_: None), False)
    cases = (make(seed) for seed in range(200) for make in (tiny_case, operated_case))
    solvable = (c for c in cases if len(c.black_starts) > 1 and brute_force.optimum(c))
    for case in islice(solvable, 80):
        network, fleet, _ = reduced = reduce_case(case)
        descent, best, finish = Descent(reduced, None, (0,)), brute_force.optimum(case), None
        while finish != best:
            assert descent.fruitless < 3000 * descent.chunk, case.name
            if draft := descent.advance():
                assert verify(case, plan_of(case, network, fleet, draft)) == [], case.name
                finish = draft.finish
