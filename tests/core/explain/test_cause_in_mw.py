"""A conflict of deadlines or balance limits is told in MW, and no figure reads as nothing."""

import re
from dataclasses import replace

import pytest

from ppsr_core import solve
from ppsr_core.case.edits import ChangeUnit, SetBalanceLimit, SetWindow, apply_edits
from ppsr_core.case.model import Bus, Kind, Unit
from ppsr_core.case.wording import figures_apart
from tests.support import brute_force
from tests.support.operable import PATIENT
from tests.support.tiny import paper_example, tiny_case

EXPLAINING = replace(PATIENT, explain=True)


def reason(case, *edits):
    return solve(apply_edits(case, edits), EXPLAINING).reason


def test_a_deadline_gives_the_mw_needed_and_the_mw_to_spare():
    assert "bus 3 needs 30 MW to crank, and only about 10 MW can be spared for it in time." in (
        reason(paper_example(), SetWindow("3", latest=3))
    )
    both = ChangeUnit("3", cranking_mw=4), SetWindow("2", latest=1), SetWindow("3", latest=1)
    assert "Those 2 units draw 14 MW together, and only about 10 MW can be spared for them" in (
        reason(paper_example(), *both)
    )


def test_the_mw_to_spare_are_the_most_by_brute_force():
    checked = 0
    for case in (tiny_case(seed, conditions=False) for seed in range(24)):
        if not case.units_to_start or not brute_force.optimum(case):
            continue
        unit = max(case.units_to_start, key=lambda unit: unit.draw_mw)
        if brute_force.optimum(case := SetWindow(unit.id, latest=2).apply(case)) is None:
            found = re.search(r"only about ([\d.]+) MW|less than 0.1 MW", reason(case))
            most = float(found[1] or 0)
            works = (ChangeUnit(unit.id, cranking_mw=mw).apply(case) for mw in (most, most + 0.1))
            assert [bool(brute_force.optimum(each)) for each in works] == [True, False], case.name
            checked += 1
    assert checked > 5


def test_a_balance_limit_gives_the_whole_grids_imbalance_or_the_worst_islands():
    buses = Bus("1"), Bus("2", generation_mw=60, load_mw=20), Bus("3", load_mw=5)
    case = replace(paper_example(), buses=buses)
    assert "differ by 35 MW over the whole grid, and the balance limit is only 25 MW" in (
        reason(case, SetBalanceLimit(25))
    )
    case = replace(case, units=(*case.units, Unit("B", "3", Kind.BLACK_START, 50)))
    assert "has 60 MW of generation and 20 MW of load" in reason(case, SetBalanceLimit(25))


def test_a_shortage_of_a_hair_shows_in_its_figures():
    assert "at least 10.01 MW to crank, and at most 10.00 MW" in (
        reason(paper_example(), ChangeUnit("2", cranking_mw=10.01))
    )


@pytest.mark.parametrize(
    ("figures", "words"),
    [((1.6, 0.004), ("1.60", "0.0040")), ((1.6, 0), ("1.6", "0.0")), ((144, 21), ("144", "21"))],
)
def test_only_nothing_reads_as_nothing(figures, words):
    assert figures_apart(*figures) == words
