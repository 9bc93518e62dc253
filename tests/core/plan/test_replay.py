"""The replay, and that all who show a plan agree with it."""

import random
from dataclasses import replace

import pytest

from dashboard.views.train.exercise_screen import _clock_marks
from ppsr_core import Bus, Case, Kind, Unit, check_ac, solve
from ppsr_core.case.ids import named_lines
from ppsr_core.case.plan import Closing
from ppsr_core.files.builtin import builtin_case
from ppsr_core.plan.actions import ShuntSwitching, UnitStart
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.orders import orders_of
from ppsr_core.plan.replay import Replay, Situation
from ppsr_core.plan.schedule import Schedule
from ppsr_core.training.position import Position
from ppsr_reports.content import plan_tables, procedure_tables
from ppsr_reports.content.names import named_schedule
from ppsr_reports.timeline import timeline
from tests.support.operable import PATIENT, operable_ieee118
from tests.support.tiny import paper_example

WEST = Unit("west", "a", Kind.BLACK_START, 10, cranking_periods=1)
EAST = Unit("east", "d", Kind.BLACK_START, 10)
LOAD = Unit("load", "b", Kind.CRITICAL_LOAD, cranking_mw=4)
LINES = named_lines(["ab", "bc", "ca", "cd"])
GRID = Case("Ring", tuple(map(Bus, "abcd")), LINES, (WEST, EAST, LOAD), switching_minutes=0)
BLACK_STARTS = (UnitStart("a", WEST, 1), UnitStart("d", EAST, 1))


def closing(ends, minute):
    line = next(line for line in LINES if {line.source, line.target} == set(ends))
    return Closing(line.id, *ends, minute)


def test_a_closing_energises_a_bus_closes_a_loop_or_joins_two_systems():
    closings = [closing("ab", 12), closing("bc", 12), closing("ac", 20), closing("dc", 30)]
    shunts = ShuntSwitching("c", 2, 15), ShuntSwitching("c", -2, 30)
    replay = Replay(GRID, (*shunts, UnitStart("a", LOAD, 3), *closings, *BLACK_STARTS))
    assert replay.at(0) == Situation()
    assert replay.at(9.9).live == {"d": 5}
    assert replay.at(12).live == {"d": 5, "a": 10, "b": 12, "c": 12}
    assert ("load" in replay.at(14).started, "load" in replay.at(15).started) == (False, True)
    looped = replay.at(29)
    assert (len(looped.closed), looped.feeders["c"].source, looped.shunts_in) == (3, "b", {"c": 2})
    assert looped.system_of == {"a": "a", "b": "a", "c": "a", "d": "d"}
    assert replay.end == replay.at(30)
    assert (set(replay.end.system_of.values()), replay.end.shunts_in) == ({"d"}, {"c": 0})
    assert replay.spare_mw(3).tolist() == [10, 20, 16]


def test_no_line_closes_from_a_dark_bus():
    actions = closing("ab", 5), closing("cb", 15), closing("dc", 15)
    end = Replay(GRID, (*BLACK_STARTS, *actions)).end
    assert (set(end.live), list(end.closed.values())) == (set("adc"), [actions[2]])


@pytest.mark.parametrize("seed", range(20))
def test_stepping_through_gives_what_replaying_from_the_blackout_does(seed):
    rng = random.Random(seed)
    ends = [rng.sample([line.source, line.target], 2) for line in LINES * 2]
    replay = Replay(GRID, (*BLACK_STARTS, *(closing(pair, rng.randint(1, 30)) for pair in ends)))
    minutes = sorted(rng.sample(range(35), 6))
    assert list(replay.through(minutes)) == [replay.at(minute) for minute in minutes]


def test_under_the_papers_rules_a_unit_that_draws_nothing_has_a_live_bus():
    case = paper_example()
    source, free, other = case.units
    units = replace(source, cranking_periods=3), replace(free, cranking_mw=0), other
    case = replace(case, units=units)
    plan = assemble_plan(case, dict.fromkeys("123", "1"), {"2": 2, "3": 6})
    assert Schedule(case, plan).live == {"1": 2, "2": 2, "3": 6}


@pytest.mark.parametrize("rules", ["paper", "operable"])
def test_every_view_of_a_plan_has_the_same_buses_live(rules):
    case = builtin_case("ieee30")
    case, result = (case, solve(case, PATIENT)) if rules == "paper" else operable_ieee118()
    plan, schedule = result.plan, Schedule(case, result.plan)
    played = timeline(schedule, dict.fromkeys(case.bus_by_id, (0, 0)))
    table, check = plan_tables.buses(schedule), check_ac(case, plan)
    orders = [order for island in plan.islands for order in orders_of(schedule, island)]
    states_of = {
        i.buses: {r.period: r.state for r in check.readings(i.black_start)} for i in plan.islands
    }
    for period in range(1, plan.restoration_time + 1):
        closed = (o.closing.target for o in orders if o.closing and o.period <= period)
        live = {*closed, *(bus for bus in case.black_starts if case.live_period(bus) <= period)}
        assert set(schedule.replay.in_period(period).live) == live
        arrivals = zip(played["buses"]["id"], played["buses"]["arrives"], strict=True)
        assert {bus for bus, at in arrivals if at <= period} == live
        assert played["frames"][period]["buses"] == len(live)
        listed = zip(table.cells("Bus"), table.cells("Live"), strict=True)
        assert {bus for bus, at in listed if at and at <= period} == live
        for buses, states in states_of.items():
            assert period not in states or set(states[period].volts) == live.intersection(buses)
        if rules == "paper":
            starts = {unit: start for unit, start in plan.starts.items() if start <= period}
            unlit = _clock_marks(Position(case, plan.island_of, period, starts), set())["unlit"]
            assert set(unlit) == plan.island_of.keys() - live
    assert len(live) < len(plan.island_of)
    ties = procedure_tables.ties(named_schedule(case, plan), schedule.ties)
    for row in zip(*map(ties.cells, ("From bus", "To bus", "Both ends live")), strict=True):
        assert (row[2] is not None) == (set(row[:2]) <= live)
