"""What each event does, on grids small enough to work out by hand."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest

from ppsr_core import (
    Branch,
    Bus,
    Case,
    FullLoadRules,
    InputError,
    Kind,
    Line,
    Options,
    Outage,
    Status,
    Unit,
    VoltageLimits,
    after_event,
    check_ac,
    open_study,
    solve,
    verify,
)
from ppsr_core.case.edits import (
    ApprovePath,
    ChangeUnit,
    KeepOpen,
    PinBus,
    SetInService,
    SetWindow,
    apply_edits,
)
from ppsr_core.case.events import AddNeighbour, SetDamage, SetSurvivors
from ppsr_core.case.plan import Collapse, Obstacle
from ppsr_core.case.rules import SetReserve
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.plan.consequences import Consequences, change_words
from ppsr_core.plan.headline import headline
from ppsr_core.plan.load_curve import LoadCurve
from ppsr_core.plan.obstacles import missed_sentences
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.replanning import replan_edit
from ppsr_core.plan.replay import whole_replay
from ppsr_core.scenarios.changes import answered, replanned
from ppsr_core.scenarios.study import Study
from tests.support.events import quick_result

DEPTHS = {
    "paper": {},
    "switching": {"switching_minutes": 5.0},
    "voltage": {"switching_minutes": 5.0, "voltage": VoltageLimits()},
    "MW": {"switching_minutes": 5.0, "full_load": FullLoadRules()},
    "full": {"switching_minutes": 5.0, "voltage": VoltageLimits(), "full_load": FullLoadRules()},
}


def ring(depth):
    """The short way from 1 to 3 is by 2, and the long way by 4 and 5. Bus 6 hangs on 3.

    Generator 3 needs all of the black-start unit, and generator 6 needs generator 3.
    """
    loads = {"1": 0, "2": 20, "3": 0, "4": 30, "5": 0, "6": 60}
    ends = ("1-2", "2-3", "1-4", "4-5", "5-3", "3-6")
    return Case(
        "Ring",
        tuple(Bus(bus, load_mw=mw, load_mvar=0.2 * mw) for bus, mw in loads.items()),
        tuple(Line(name, *name.split("-"), branch=Branch(0.001, 0.01)) for name in ends),
        (
            Unit("1", "1", Kind.BLACK_START, 21),
            Unit("3", "3", Kind.GENERATOR, 100, 20, 3, 2),
            Unit("6", "6", Kind.GENERATOR, 80, 60, 2, 2),
        ),
        **DEPTHS[depth],
    )


@cache
def planned(depth):
    return (case := ring(depth)), solve(case, Options(workers=1, time_limit=1)).plan


def replan(depth, minute, *lost):
    case = after_event(*planned(depth), minute, lost)
    return case, quick_result(case)


def closings(plan, line):
    return [each.minute for each in plan.closings if each.line == line]


def test_a_line_that_will_not_close_is_passed_by_the_long_way():
    assert planned("switching")[1].starts == {"3": 3, "6": 7}
    case, result = replan("switching", 10, Outage("line", "2-3"))
    # Lines 1-4, 4-5 and 5-3 take 5 min each from the event on.
    assert result.plan.starts == {"3": 5, "6": 9} and result.status is Status.OPTIMAL
    found = Consequences(case, result.plan)
    assert (found.minutes, found.mwh, found.dark_buses) == (10, None, [])
    assert headline(result, case) == "Everything started by 45 min — proven fastest from 10 min on"
    words = [change_words(case, each) for each in found.changes]
    assert "Do not close line 2-3" in words and "Close line 1-4 at 15 min, which is new" in words
    assert "Start the generator at bus 3 at 25 min, not at 15 min" in words


def test_it_waits_for_a_line_that_is_back_sooner_than_the_long_way_takes():
    _, result = replan("switching", 10, Outage("line", "2-3", back=15))
    assert closings(result.plan, "2-3") == [20] and result.plan.starts["3"] == 4


@pytest.mark.parametrize("depth", DEPTHS)
def test_a_unit_that_is_cut_off_as_it_cranks_starts_afresh(depth):
    _, before = planned(depth)
    case = ring(depth)
    start = before.starts["3"]
    feeder = whole_replay(case, before).in_period(start).feeders["3"].line
    case, result = replan(depth, 5 * start, Outage("line", feeder))
    (island,) = result.plan.islands
    assert island.tripped == (("3", start),) and island.starts["3"] > start
    assert "3" in Consequences(case, result.plan).dark_buses
    assert verify(case, result.plan) == []


@pytest.mark.parametrize("depth", ["paper", "switching", "voltage"])
def test_a_system_that_is_short_of_power_collapses_to_its_black_start_unit(depth):
    start = planned(depth)[1].starts["6"]
    case, result = replan(depth, 5 * start, Outage("unit", "3", back=5 * start + 10))
    found = Consequences(case, result.plan)
    assert found.collapsed == ["1"] and set(found.dark_buses) >= {"3", "6"}
    assert result.plan.starts["6"] >= result.plan.starts["3"] + 4 >= start + 6
    assert depth != "voltage" or check_ac(case, result.plan).passed


def test_a_running_generator_that_is_cut_off_goes_on_as_a_system_of_its_own():
    case, result = replan("switching", 30, Outage("line", "2-3"))
    assert result.plan.starts == {"3": 3, "6": 8}
    assert set(whole_replay(case, result.plan).end.system_of.values()) == {"1", "3"}
    assert Consequences(case, result.plan).dark_sentence == (
        "Nothing went dark. Split off and still live: system 3."
    )


@pytest.mark.parametrize("depth", ["MW", "full"])
def test_after_a_trip_the_latest_pickups_are_shed(depth):
    _, before = planned(depth)
    last = before.full_load.last_period
    case, result = replan(depth, 5 * last, Outage("unit", "3", back=5 * last + 30))
    shed = [each for each in result.plan.pickups if each.dropped]
    kept = [each for each in result.plan.pickups if not each.dropped and each.period <= last]
    assert shed and min(each.period for each in shed) >= max(each.period for each in kept)
    curve, found = LoadCurve(case, result.plan.pickups), Consequences(case, result.plan)
    assert curve.served_mw[last] == pytest.approx(110 - found.shed_mw, abs=6)
    assert 0 < found.shed_mw < 110 and not found.collapsed
    # Generator 6 and the black-start unit are left, and can rise by a step each.
    assert 50 < 110 - found.shed_mw <= 101
    assert found.mwh == pytest.approx((110 - curve.served_until(288)[last:]).sum() / 12, abs=0.01)
    assert Periods(case, result.plan).served_mw.sum(axis=1)[last] == pytest.approx(
        curve.served_mw[last]
    )


@pytest.mark.parametrize("depth", DEPTHS)
def test_what_is_lost_for_good_or_out_of_reach_is_left_out_and_said_to_be(depth):
    case, result = replan(depth, 0, Outage("line", "3-6"))
    assert "6" not in result.plan.starts and headline(result, case).endswith("1 unit left out")
    assert "Everything" not in headline(result, case)
    assert "no path leads to it" in missed_sentences(case, result.plan)[0]
    case, result = replan(depth, 0, Outage("unit", "6"))
    assert missed_sentences(case, result.plan) == [
        "The generator at bus 6 is left out: it is out of service."
    ]


@pytest.mark.parametrize("depth", DEPTHS)
def test_a_black_start_unit_starts_itself_again_once_it_is_back(depth):
    case, result = replan(depth, 5, Outage("unit", "1", back=60))
    assert min(result.plan.starts.values()) >= 12
    assert whole_replay(case, result.plan).at(55).live == {}
    _, result = replan(depth, 5, Outage("unit", "1"))
    assert result.plan.starts == {}


def test_a_deadline_that_the_power_cannot_meet_is_named_with_a_remedy():
    case = apply_edits(ring("switching"), [SetWindow("6", latest=8)])
    case = after_event(case, quick_result(case).plan, 10, [Outage("line", "2-3")])
    result = solve(case, Options(workers=1))
    assert result.status is Status.INFEASIBLE
    assert "starts the generator at bus 6 late, at 45 min" in result.reason
    (remedy,) = result.conflict.remedies
    assert quick_result(apply_edits(case, remedy.edits)).plan.starts["6"] == 9


def test_an_event_after_the_end_of_a_plan_finds_it_as_it_ended():
    case, result = replan("full", 600, Outage("line", "3-6"))
    assert case.past.plan.full_load.last_period == 120 < result.plan.full_load.last_period


@pytest.mark.parametrize(
    ("minute", "lost", "cause"),
    [
        (5, [], "cannot come before the last one, at 10 min"),
        (float("nan"), [], "as a number"),
        (20_000, [], "between 0 min and 168 h"),
        (15, [Outage("line", "9-9")], "no line 9-9"),
        (15, [Outage("unit", "2")], "no unit 2"),
        (15, [Outage("unit", "3", back=15)], "return of unit 3 must lie after 15 min"),
        (15, [Outage("unit", "3"), Outage("unit", "3", 50)], "named twice"),
    ],
)
def test_an_event_that_cannot_be_is_refused_with_its_cause(minute, lost, cause):
    case, result = replan("switching", 10)
    with pytest.raises(InputError, match=cause):
        after_event(case, result.plan, minute, lost)


def test_a_plan_of_another_case_cannot_have_been_followed():
    with pytest.raises(InputError, match="no plan of this case"):
        after_event(ring("switching"), planned("paper")[1], 10)


def test_later_edits_may_touch_only_what_is_not_yet_used():
    case, _ = replan("switching", 15)
    for edit in (SetReserve(5), ChangeUnit("3", 50), ChangeUnit("1", 50), KeepOpen("1-2"),
                 SetInService("bus", ("2",)), SetDamage("line", "4-5", 60), AddNeighbour("5", 50),
                 ApprovePath("6", ("1-4", "4-5", "5-3", "3-6"))):  # fmt: skip
        with pytest.raises(InputError, match="what has happened by 15 min"):
            apply_edits(case, [edit])
    edits = [ChangeUnit("6", cranking_mw=1), KeepOpen("4-5"), PinBus("5", "1")]
    assert quick_result(apply_edits(case, edits)).plan.starts == {"3": 3, "6": 4}
    assert quick_result(apply_edits(case, [AddNeighbour("6", 70, 20)])).plan.starts["6"] == 5


@pytest.mark.parametrize("depth", DEPTHS)
def test_what_survived_is_running_and_served_from_the_start(depth):
    case = apply_edits(ring(depth), [SetSurvivors(("3", "2"))])
    plan = quick_result(case).plan
    # Generator 3 has 80 MW beyond the load at bus 2.
    assert plan.starts == {"3": 0, "6": 1} and verify(case, plan) == []
    assert [(each.bus, each.period, each.mw) for each in plan.pickups[:1]] == [("2", 0, 20)]
    heavy = replace(case, buses=tuple(replace(b, load_mw=2.5 * b.load_mw) for b in case.buses))
    assert not (plan := quick_result(heavy).plan) or plan.starts.get("6") != 1


def test_survivors_shed_what_they_cannot_carry_and_need_a_generator():
    case = apply_edits(ring("full"), [SetSurvivors(("6",))])
    case = replace(case, buses=tuple(replace(b, load_mw=2 * b.load_mw) for b in case.buses))
    assert quick_result(case).plan.pickups[0].dropped == 1
    with pytest.raises(InputError, match="No generator among the survivors is joined to bus 4"):
        apply_edits(ring("full"), [SetSurvivors(("4", "6"))])


@pytest.mark.parametrize("depth", DEPTHS)
def test_a_neighbour_helps_from_its_minute_and_never_holds_a_plan_up(depth):
    case, before = planned(depth)
    soon = quick_result(apply_edits(case, [AddNeighbour("6", 70, 15)])).plan
    assert 3 <= soon.starts["6"] <= 4 < before.starts["6"] and soon.island_of["6"] == "N6"
    late = apply_edits(case, [AddNeighbour("6", 70, 15), AddNeighbour("6", 70, 300)])
    assert solve(late, Options(workers=1, time_limit=1)).plan.starts["6"] <= before.starts["6"] + 2
    assert apply_edits(late, [AddNeighbour("6", 0)]) == case


@pytest.mark.parametrize("depth", DEPTHS)
def test_damaged_equipment_is_used_only_once_it_is_back(depth):
    case = apply_edits(ring(depth), [SetDamage("line", "3-6", 100)])
    plan = quick_result(case).plan
    assert plan.starts["6"] == (20 if depth == "paper" else 21) and plan.starts["3"] < 10
    assert apply_edits(case, [SetDamage("line", "3-6", None)]) == ring(depth)


@pytest.mark.parametrize("depth", DEPTHS)
def test_an_approved_path_holds_in_a_replan_until_one_of_its_lines_is_lost(depth):
    case = apply_edits(ring(depth), [ApprovePath("6", ("1-4", "4-5", "5-3", "3-6"))])
    plan = quick_result(case).plan

    def feeder_after(*lost):
        later = after_event(case, plan, 0, lost)
        return whole_replay(later, quick_result(later).plan).end.feeders["3"].line

    assert whole_replay(case, plan).end.feeders["3"].line == "5-3"
    assert feeder_after(Outage("unit", "3", 30)) == "5-3"
    assert feeder_after(Outage("line", "4-5")) == "2-3"


@pytest.mark.parametrize("depth", DEPTHS)
def test_a_chain_of_replans_is_saved_and_opens_whole(depth):
    case, plan = planned(depth)
    study = Study(case)
    for minute, lost in ((20, Outage("line", "2-3", 50)), (45, Outage("unit", "3", 60))):
        study = replanned(study, replan_edit(study.case_of(), plan, minute, [lost]))
        result = quick_result(study.case_of())
        study, plan = answered(study, study.scenario().edits, result), result.plan
    assert study.current == "At 45 min, lose the generator at bus 3 until 1 h"
    assert study_from_bytes(study_to_bytes(study)) == study


def with_island(plan, **changes):
    return replace(plan, islands=(replace(plan.islands[0], **changes),))


def test_the_verifier_refuses_each_way_of_cheating_on_the_starts():
    case, result = replan("switching", 15, Outage("line", "2-3", back=60))
    plan, (island,) = result.plan, result.plan.islands
    first, second, third, *rest = island.switching

    def fault(**changes):
        return " ".join(verify(case, with_island(plan, **changes)))

    assert fault() == ""
    assert "keep all that has happened" in fault(tripped=())
    assert "keep all that has happened" in fault(switching=(first, third, *rest))
    assert "no event has undone" in fault(tripped=(), starts={"3": 3, "6": 10})
    again = replace(second, minute=20)
    assert "out of service at 20 min" in fault(switching=(first, second, again, third, *rest))
    hasty = replace(third, minute=16)
    assert "cannot be live before 20 min" in fault(switching=(first, second, hasty, *rest))
    assert "before its bus is live" in fault(starts={**island.starts, "3": 4})
    assert "Each unit starts once" in fault(starts={"3": island.starts["3"]})
    assert "collapses only as an event" in fault(collapses=(Collapse("1", 500, 1),))
    assert "has none" in " ".join(verify(ring("switching"), plan))


def test_the_verifier_refuses_each_way_of_cheating_on_the_load():
    last = planned("MW")[1].full_load.last_period
    case, result = replan("MW", 5 * last, Outage("unit", "3"))
    full = result.plan.full_load

    def fault(**changes):
        return " ".join(verify(case, replace(result.plan, full_load=replace(full, **changes))))

    assert fault() == "" and full.left_out[0].obstacle is Obstacle.OUT_OF_SERVICE
    assert "and draws" in fault(
        pickups=tuple(replace(p, dropped=None) for p in full.pickups if p.period <= last)
    )
    oldest = replace(full.pickups[0], dropped=last + 1)
    assert "latest pick-ups first" in fault(pickups=(oldest, *full.pickups[1:]))
    later = replace(full.pickups[0], dropped=last + 3)
    assert "cannot be dropped" in fault(pickups=(later, *full.pickups[1:]))
    row = full.outputs["3"]
    assert "while it is stopped" in fault(outputs={**full.outputs, "3": (*row[:-1], 5.0)})
    assert "keep all that has happened" in fault(outputs={**full.outputs, "3": (1.0, *row[1:])})


def test_the_sample_of_version_3_opens_with_every_kind_of_event():
    study = open_study(Path(__file__).parents[1] / "files/samples/version-3.events.study.json")
    case, plan = study.case_of(), study.scenario().result.plan
    kinds = {edit.op for edit in study.scenario().edits}
    assert kinds == {"set_survivors", "set_damage", "add_neighbour", "approve_path", "replan"}
    assert case.now == 45 and len(case.outages) == 3 and case.surviving == {"6": "6"}
    assert any(each.dropped for each in plan.pickups) and any(i.tripped for i in plan.islands)


def test_a_second_event_in_the_minute_of_a_collapse_leaves_that_as_it_was():
    units = (
        Unit("1", "1", Kind.BLACK_START, 50, 0, 0),
        Unit("2", "2", Kind.GENERATOR, 10, 1, 1, 1),
        Unit("3", "3", Kind.CRITICAL_LOAD, 0, 30, 0),
    )
    lines = (Line("1-2", "1", "2"), Line("1-3", "1", "3"))
    case = Case("Three", tuple(Bus(name) for name in "123"), lines, units)
    result = solve(case, Options(workers=1))
    # Had line 1-2 opened first, the generator would have stayed on by itself.
    for lost in (Outage("unit", "1", 60), Outage("line", "1-2", 70), Outage("line", "1-3", 70)):
        case = after_event(case, result.plan, 30, [lost])
        result = solve(case, Options(workers=1))
        assert verify(case, result.plan) == []
        assert {name for name, _ in result.plan.islands[0].tripped} == {"2", "3"}
        assert min(result.plan.starts.values()) >= 12


def test_a_limit_that_holds_on_through_an_event_is_one_stretch():
    for minute in range(5, 60, 5):
        stretches = replan("MW", minute, Outage("line", "4-5"))[1].plan.full_load.stretches
        assert all(a.limit != b.limit or a.last + 1 < b.first for a, b in pairwise(stretches))
