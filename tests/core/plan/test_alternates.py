from collections import Counter

import pytest

from ppsr_core import solve
from ppsr_core.plan.alternates import unit_paths
from ppsr_core.plan.schedule import Schedule
from tests.support.operable import PATIENT
from tests.support.tiny import every_path, operated_case, tiny_case


@pytest.mark.parametrize("make", [tiny_case, operated_case])
def test_no_path_shares_fewer_lines_than_the_alternate(make):
    kinds = Counter()
    for case in map(make, range(60)):
        plan = solve(case, PATIENT).plan
        for unit, (path, other) in unit_paths(Schedule(case, plan)).items() if plan else ():
            own = tuple(line.id for line in path.lines)
            paths = set(every_path(case, case.unit_by_id[unit].bus))
            fewest = min((len({*own} & {*each}) for each in paths - {own}), default=None)
            assert own in paths
            assert (other and len(other.shared)) == fewest, (case.name, unit)
            if other:
                lines = tuple(line.id for line in other.path.lines)
                assert lines in paths
                assert {line.id for line in other.shared} == {*own} & {*lines}
                assert other.path.buses[0] in case.black_starts
            kinds[fewest and 1] += 1
    assert min(kinds[None], kinds[0], kinds[1]) > 5
