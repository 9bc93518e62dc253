from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from ppsr_core import solving
from ppsr_core.case.errors import InputError
from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Kind, Line, Technology, VoltageLimits
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.generate import assumed_units
from ppsr_core.files.grid import Grid, Machine
from ppsr_core.files.reading.opening import read_paths, read_sources
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.tables.choices import Choices
from ppsr_core.files.technologies import USUAL_ROWS, technologies_csv
from ppsr_core.files.units_table import units_csv

OWN = Path(__file__).with_name("samples") / "own_machines.m"
USUAL = technologies_csv().decode()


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
    units, _ = assumed_units(Grid("grid", case.buses, case.lines, plants), 6, paper=True)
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


def machine(mw, technology=None, **figures):
    return Machine("", mw, technology=technology and Technology(technology), **figures)


def fleet(*at_each_bus, unjoined=0, load_mw=0):
    buses = [Bus(str(n), load_mw=load_mw) for n in range(len(at_each_bus))]
    return chain(buses, {str(n): own for n, own in enumerate(at_each_bus)}, unjoined)


def figures(units):
    return {
        u.id: (u.kind, u.capacity_mw, u.cranking_mw, u.cranking_periods, u.ramping_periods)
        for u in units
    }


def test_machines_keep_their_size_and_limits_through_the_table_and_have_a_sound_plan(tmp_path):
    units, _ = assumed_units(read_paths(OWN).checked_grid(), 1)
    (tmp_path / "made.csv").write_bytes(units_csv(units))
    case = read_paths(OWN, tmp_path / "made.csv").checked_study().case
    assert figures(case.units) == {
        "1": ("BS", 60, 0, 1, 2),
        "2": ("NBS", 240, 7.2, 12, 8),
        "3": ("NBS", 6, 0.12, 4, 3),
        "4": ("CL", 0, 15, 0, 0),
    }
    assert [(u.min_mvar, u.max_mvar) for u in case.units[:3]] == [
        (-18, 36),
        (-72, 144),
        (-1.8, 3.6),
    ]
    assert all(unit.assumed for unit in case.units)
    assert solving.solve(replace(case, voltage=VoltageLimits())).plan is not None


def test_each_technology_gets_its_figures_and_what_is_left_out_is_said():
    pair = [machine(100, name="A", min_mw=20), machine(90, name="B", min_mw=10)]
    units, notes = assumed_units(
        fleet(
            [machine(80, "hydro")],
            [machine(500, "steam"), machine(30, "gas turbine"), machine(70, "solar")],
            [machine(1000, "nuclear"), machine(10, "hydro")],
            [machine(200, "wind"), machine(40, "storage")],
            [*pair, machine(900, in_service=False)],
        ),
        1,
    )
    assert figures(units) == {
        "0": ("BS", 80, 0, 1, 2),
        "1": ("NBS", 530, 31.8, 24, 20),
        "2": ("NBS", 10, 0.1, 2, 2),
        "2#2": ("CL", 0, 20, 0, 0),
        "4": ("NBS", 190, 3.8, 4, 3),
    }
    assert (units[1].technology, units[-1].name, units[-1].min_mw) == ("steam", "A and B", 30)
    assert "1 machine of 200 MW, as wind waits" in notes[-1]
    assert "1 machine of 900 MW, out of service" in notes[-1]


def test_black_starts_are_quick_plants_spread_over_the_grid():
    steam, hydro = [machine(300, "steam")], [machine(60, "hydro")]
    grid = fleet(steam, hydro, hydro, steam, *[[]] * 9, [machine(30, "steam")], hydro, steam)
    first, second = of_kind(assumed_units(grid, 2)[0], Kind.BLACK_START)
    assert (first.bus in ("1", "2"), second.bus) == (True, "14")
    small = [machine(25, "steam")]
    grid = fleet(small, small, [machine(3000, "steam")], *[[]] * 5, [machine(60, "steam")])
    assert [unit.bus for unit in of_kind(assumed_units(grid, 2)[0], Kind.BLACK_START)] == ["1", "8"]


@pytest.mark.parametrize(
    ("grid", "count", "roots", "note"),
    [
        (fleet([machine(25)], [machine(5000)]), 1, 1, "less is drawn at bus 1"),
        (fleet([machine(1)], [], load_mw=500), 1, 1, "less is drawn at bus 1"),
        (fleet([machine(20)], [machine(21)], [machine(900)]), 2, 2, "less is drawn at bus 2"),
        (fleet([machine(9)], [], [machine(9)], unjoined=1, load_mw=1), 1, 2, "Each part"),
        (fleet([machine(9)], [machine(9)], [machine(9, "nuclear")], unjoined=1), 1, 1, "no path"),
        (fleet([machine(9)], [], load_mw=1), 2, 1, "too few plants for 2"),
        (fleet([machine(None)], [machine(5, "solar")], load_mw=4), 1, 1, "gives no capacity"),
        (fleet([machine(5, "wind")], [], []), 1, 1, "no machine of its own"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_odd_fleets_get_a_plan_and_a_note(grid, count, roots, note):
    units, notes = assumed_units(grid, count)
    case = grid.with_units(units)
    assert (len(case.black_starts), note in " ".join(notes)) == (roots, True)
    assert solving.solve(case).plan is not None


@pytest.mark.parametrize("paper", [False, True])
def test_a_star_point_gets_no_unit(paper):
    lines = tuple(Line(f"{bus}-star", bus, "star", device="T") for bus in "abc")
    machines = {} if paper else {bus: [machine(60)] for bus in "abc"}
    grid = Grid("star", tuple(map(Bus, "abc")), lines, machines, ("star",))
    assert [unit.bus for unit in assumed_units(grid, 1, paper)[0]] == ["a", "b", "c"]


def with_table(text):
    sources = [Source.at(OWN), Source("mine.csv", text.encode())]
    return read_sources(sources, Choices(black_starts=1))


def test_the_table_of_technologies_comes_back_as_a_spreadsheet_saves_it():
    assert tuple(with_table(USUAL).technologies) == USUAL_ROWS
    edited = USUAL.replace(",", ";").replace("unknown;500;3;60", "Unknown;500;2,5%;1 h")
    reading = with_table(edited.replace("black start;;0;5", "Black-start;;0;15"))
    found = figures(reading.checked_study().case.units)
    assert (found["1"], found["2"]) == (("BS", 60, 0, 3, 2), ("NBS", 240, 6, 12, 8))
    assert not reading.study.cautions


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hydro", "treadmill", "row 2.*'treadmill' is not a technology"),
        ("hydro,,1", "hydro,,101", "row 2.*share of 0 to 100 %"),
        ("hydro,,1,10", "hydro,,1,", "row 2.*Give a cranking time"),
        ("hydro,", "hydro,-5", "row 2.*must be above 0"),
        ("hydro", "steam", "row 5.*the same technology and size"),
        ("Ramping time (min)", "Remark", "no Ramping time column"),
    ],
)
def test_a_bad_table_of_technologies_is_refused_with_the_place(old, new, message):
    with pytest.raises(InputError, match=message):
        with_table(USUAL.replace(old, new)).checked_study()
