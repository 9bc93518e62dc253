from collections import Counter
from itertools import pairwise

import pytest

from ppsr_core import solving
from ppsr_core.case.errors import InputError
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Kind
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.generate import assumed_units
from ppsr_core.files.grid import Grid, Machine


def chain(buses, machines=None, unjoined=0):
    ids = [bus.id for bus in buses[: len(buses) - unjoined]]
    return Grid("chain", tuple(buses), named_lines(pairwise(ids)), machines or {})


def of_kind(units, kind):
    return [unit for unit in units if unit.kind is kind]


def test_units_are_dealt_by_rank_and_black_starts_go_to_the_best_connected():
    case = builtin_case("ieee118")
    plants = {
        u.bus: [Machine("", 1000 + float(u.bus))] for u in of_kind(case.units, Kind.GENERATOR)
    }
    units, _ = assumed_units(Grid("grid", case.buses, case.lines, plants), 6)
    degree = {bus: len(others) for bus, others in case.neighbours.items()}
    roots = of_kind(units, Kind.BLACK_START)
    assert sorted(degree[unit.bus] for unit in roots) == sorted(degree.values())[-6:]
    assert {unit.capacity_mw for unit in roots} == {48.49}
    sizes = [unit.capacity_mw for unit in of_kind(units, Kind.GENERATOR) if unit.bus in plants]
    assert (sizes, sizes[0], sizes[-1]) == (sorted(sizes), 100, 805)
    loads = of_kind(units, Kind.CRITICAL_LOAD)
    loads.sort(key=lambda unit: (case.bus_by_id[unit.bus].load_mw, unit.cranking_mw))
    assert [unit.cranking_mw for unit in loads] == sorted(unit.cranking_mw for unit in loads)
    assert all(unit.assumed for unit in units)
    assert max(Counter(unit.bus for unit in units).values()) == 1


@pytest.mark.parametrize(
    ("grid", "count"),
    [
        pytest.param(chain([Bus(str(n)) for n in range(6)]), 1, id="bare lines"),
        pytest.param(chain([Bus(str(n), load_mw=n) for n in range(60)]), 3, id="a feeder"),
        pytest.param(chain([Bus(str(n), generation_mw=n + 1) for n in range(4)]), 2, id="fenced"),
        pytest.param(chain([Bus(str(n), load_mw=1) for n in range(5)], unjoined=1), 1, id="apart"),
    ],
)
def test_odd_grids_get_a_plan(grid, count):
    case = grid.with_units(assumed_units(grid, count)[0])
    assert case.units_to_start
    assert solving.solve(case).plan is not None


@pytest.mark.parametrize("count", [0, 3])
def test_the_number_of_black_starts_must_fit_the_grid(count):
    buses = [Bus("a"), Bus("b"), Bus("c", in_service=False)]
    with pytest.raises(InputError, match="from 1 to 2"):
        assumed_units(chain(buses), count)
