import random
from dataclasses import dataclass, fields, replace

import pytest

from ppsr_core.case.carry_over import carries_over, units_key
from ppsr_core.case.edits import (
    ChangeUnit,
    KeepOpen,
    MoveUnit,
    PinBus,
    SetBalanceLimit,
    SetInService,
    SetWindow,
    apply_edits,
)
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case, Line
from tests.support import brute_force
from tests.support.sweeps import two_towns
from tests.support.tiny import tiny_case


def random_edit(case, chance):
    unit, line, bus = (chance.choice(items) for items in (case.units, case.lines, case.buses))
    return chance.choice(
        [
            SetInService("line", (line.id,), chance.random() < 0.3),
            SetInService("unit", (unit.id,)),
            SetInService("bus", (bus.id,)),
            KeepOpen(line.id),
            MoveUnit(unit.id, bus.id),
            ChangeUnit(unit.id, capacity_mw=unit.capacity_mw * chance.choice([0.5, 2])),
            SetWindow(unit.id, chance.choice([None, 3]), chance.choice([None, 6])),
            SetBalanceLimit(chance.choice([None, 5, 50])),
            PinBus(bus.id, chance.choice([None, *case.black_starts])),
        ]
    )


def test_no_bound_that_carries_over_is_beaten_by_brute_force():
    carried = 0
    for seed in range(250):
        case = tiny_case(seed)
        try:
            edited = apply_edits(case, [random_edit(case, random.Random(seed))])
        except (InputError, IndexError):
            continue
        for proven, new in ((case, edited), (edited, case)):
            if proven != new and carries_over(proven, new):
                carried += 1
                bound, best = map(brute_force.optimum, (proven, new))
                assert best is None or (bound is not None and bound <= best), seed
    assert carried > 60


@dataclass(frozen=True)
class CaseWithNewRule(Case):
    new_rule: bool = False


@dataclass(frozen=True, slots=True)
class LineWithNewRule(Line):
    new_rule: bool = False


def with_field(item, kind, value):
    return kind(**{field.name: getattr(item, field.name) for field in fields(item)}, new_rule=value)


@pytest.mark.parametrize("in_use", [False, True])
def test_nothing_carries_over_while_an_unknown_rule_is_in_use(in_use):
    case = two_towns()
    lines = tuple(with_field(line, LineWithNewRule, in_use) for line in case.lines)
    for ruled in (with_field(case, CaseWithNewRule, in_use), replace(case, lines=lines)):
        assert carries_over(ruled, apply_edits(ruled, [KeepOpen("3-4")])) is not in_use
        assert (units_key(ruled) is None) is in_use
