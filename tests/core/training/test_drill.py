from collections import Counter
from dataclasses import replace

import pytest

from ppsr_core.case.edits import apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.events import SetDamage, SetSurvivors
from ppsr_core.case.model import VoltageLimits
from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.plan.verify import verify
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.meters import bus_voltages, line_meter, safe_block
from ppsr_core.training.drill.moves import (
    AllowUnsafe,
    CloseLine,
    PickUp,
    RunClock,
    Spring,
    StartUnit,
    Surprise,
    SwitchShunt,
    Together,
)
from ppsr_core.training.drill.refusal import Hazard, UnsafeError
from ppsr_core.training.drill.words import drill_rules, surprise_words
from ppsr_core.training.exercise import check_exercise
from tests.support.drills import (
    BAD,
    GOOD,
    REFUSED,
    SKIP,
    close,
    drill,
    played,
    random_attempts,
    random_drill,
    start,
    until,
)

BALLAST, TRIP, ISLANDS = builtin_drills().values()
# The long line's near end is live, and no load is on.
AT_THE_LONG_LINE = BAD["ballast"][:7]


def made(attempt, *moves):
    for move in moves:
        attempt = attempt.play(move)
    return attempt


def changed(exercise, **fields):
    return replace(exercise, case=replace(exercise.case, **fields))


def with_unit(exercise, name, **figures):
    units = (replace(u, **figures) if u.id == name else u for u in exercise.case.units)
    return changed(exercise, units=tuple(units))


def with_branch(exercise, name, **figures):
    lines = exercise.case.lines
    lines = (replace(x, branch=replace(x.branch, **figures)) if x.id == name else x for x in lines)
    return changed(exercise, lines=tuple(lines))


def scripted(*surprises, exercise=TRIP):
    return DrillAttempt.of(replace(exercise, surprises=surprises))


def seen(attempt):
    return attempt.case, attempt.plan, attempt.log, attempt.meters, attempt.score, attempt.can_undo


@pytest.mark.parametrize("name", builtin_drills())
def test_a_shipped_drill_is_finished_well_and_badly(name):
    check_exercise(builtin_drills()[name])
    good, bad = made(drill(name), *GOOD[name]), played(drill(name), BAD[name])
    for attempt in (good, bad):
        assert attempt.finished
        assert attempt.score.served_mw == pytest.approx(attempt.score.load_mw)
        assert verify(*attempt.history) == []
    assert bad.record.refusals == 1
    assert bad.score.weighted_mwh > 1.25 * good.score.weighted_mwh
    with pytest.raises(UnsafeError):
        made(drill(name), *BAD[name][: BAD[name].index(REFUSED[name]) + 1])
    with pytest.raises(InputError, match="is over"):
        good.play(SKIP)


def test_every_random_attempt_passes_the_verifier_and_replays_to_the_same():
    met = Counter()
    for seed, exercise in ((n, each) for n in range(50) if (each := random_drill(n))):
        for count, attempt in enumerate(random_attempts(exercise, seed)):
            if count % 10 == 5:
                assert verify(*attempt.history) == [], seed
                for meter in (each for each in attempt.meters if each.safe_bus):
                    attempt.position.after(PickUp(meter.safe_bus, meter.safe_mw))
        assert verify(*attempt.history) == [], seed
        again = DrillAttempt.of(exercise, attempt.record)
        assert (again.record, again.armed, seen(again)) == (
            attempt.record,
            attempt.armed,
            seen(attempt),
        )
        met.update(each.kind for each in attempt.incidents)
    assert min(met["surprise"], met["unsafe"]) >= 5


def test_the_long_line_is_unsafe_until_load_absorbs_its_mvar():
    bare = made(drill("ballast"), *AT_THE_LONG_LINE)
    words = r"bus 6 \(Coast 220\) would rise past 1.05 pu.* absorb 13 Mvar, .* about 1[34]\.\d Mvar"
    with pytest.raises(UnsafeError, match=words):
        bare.play(CloseLine("5-6"))
    loaded = made(bare, CloseLine("1-3"), until(50))
    assert loaded.meters[0].absorb_mvar > bare.meters[0].absorb_mvar + 13
    closed = loaded.play(CloseLine("5-6"))
    assert closed.meters[0].highest == (max(bus_voltages(closed.position).values()), "6")
    assert closed.meters[0].absorb_mvar < 5


def test_a_refusal_gives_the_voltage_that_a_bus_would_reach():
    strong = changed(with_unit(BALLAST, "1", min_mvar=-60), voltage=VoltageLimits(0.99, 1.02))
    with pytest.raises(UnsafeError, match=r"bus 6 .* rise to 1.0[5-7] pu, past the limit of 1.02"):
        made(DrillAttempt.of(strong), *AT_THE_LONG_LINE, CloseLine("5-6"))
    weak = DrillAttempt.of(with_branch(BALLAST, "1-2", reactance=3))
    with pytest.raises(UnsafeError, match=r"bus 2 .* fall to 0.9[0-4] pu, past the limit of 0.95"):
        made(weak, SKIP, CloseLine("1-2"), PickUp("2", 5))
    safe = safe_block(made(weak, SKIP, CloseLine("1-2")).position, "2")
    assert 1 < safe < 5
    with pytest.raises(UnsafeError):
        made(weak, SKIP, CloseLine("1-2"), PickUp("2", safe), PickUp("2", 1))


THIN = with_branch(TRIP, "1-2", rating_mva=3)
WIDE = changed(TRIP, full_load=replace(TRIP.case.full_load, loop_degrees=0.01))
TO_RIVERSIDE = [SKIP, *close("1-2"), until(15, False), *close("2-3")]
TO_THE_TIE = GOOD["two-islands"][:13]


@pytest.mark.parametrize(
    ("exercise", "moves", "hazard", "words"),
    [
        (TRIP, [*TO_RIVERSIDE, PickUp("2", 2), PickUp("2", 2)], Hazard.BLOCK, "2 MW .* 1 MW more"),
        (
            with_unit(TRIP, "3", cranking_mw=31),
            [*TO_RIVERSIDE, *start("3")],
            Hazard.POWER,
            "would need 31 MW, and its units can give 30 MW",
        ),
        (
            with_unit(TRIP, "3", cranking_mw=30),
            [*TO_RIVERSIDE, *start("3")],
            Hazard.POWER,
            "would need 30.[1-4] MW with losses",
        ),
        (THIN, [*TO_RIVERSIDE, *start("3")], Hazard.RATING, "line 1-2 to 5.. MVA, .* of 3.0 MVA"),
        (WIDE, GOOD["trip"][:18], Hazard.LOOP, "Line 3-5 has 0.* degrees across it"),
        (ISLANDS, [*TO_THE_TIE, *close("4-6")], Hazard.SYNCHRONISING, "at 35 min, in 15 min"),
    ],
)
def test_an_unsafe_move_is_refused_with_its_figures_or_else_collapses(
    exercise, moves, hazard, words
):
    before = made(DrillAttempt.of(exercise.without_surprises), *moves[:-1])
    with pytest.raises(UnsafeError, match=words) as refusal:
        before.play(moves[-1])
    assert refusal.value.hazard is hazard
    after = made(before, AllowUnsafe(True), moves[-1])
    assert str(refusal.value) in after.incidents[0].text
    assert after.situation.live.keys() == exercise.case.black_starts.keys()
    assert (after.score.served_mw, after.score.collapses) == (0, len(before.meters))
    assert verify(*after.history) == []
    assert (after.undo().plan, after.undo().allows_unsafe) == (before.plan, True)


@pytest.mark.parametrize(
    ("move", "words"),
    [
        (CloseLine("9-9"), "no line 9-9"),
        (CloseLine("1-2"), "closed already"),
        (CloseLine("8-9"), "Neither end of line 8-9 is live"),
        (CloseLine("3-5"), "takes 5 min to switch, and can close at 20 min"),
        (StartUnit("8"), "has no power"),
        (StartUnit("1"), "starts itself"),
        (PickUp("5", 1), "is dark"),
        (PickUp("3", 1), "no ordinary load"),
        (PickUp("2", 0.5), "at least 1 MW"),
        (PickUp("2", float("nan")), "at least 1 MW"),
        (PickUp("2", 17), "only 16 MW left"),
        (SwitchShunt("2", 1), "no shunt 2"),
        (RunClock(3), "only runs forward"),
        (Together(()), "no step"),
        (Spring(Surprise("line", "9-9")), "no such line"),
    ],
)
def test_an_impossible_move_is_refused_even_where_unsafe_ones_happen(move, words):
    attempt = made(DrillAttempt.of(replace(TRIP, allow_unsafe=True)), *TO_RIVERSIDE)
    with pytest.raises(InputError, match=words):
        attempt.play(move)


def test_the_pace_counts_down_and_then_refuses():
    attempt = made(drill("trip"), *GOOD["trip"][:8])
    for line, left in (("3-5", 2), ("3-6", 1)):
        assert attempt.meters[0].closings_left == left
        attempt = attempt.play(CloseLine(line))
    with pytest.raises(InputError, match="can close 2 lines in 5 min"):
        made(attempt, AllowUnsafe(True), CloseLine("4-7"))


def test_a_system_collapses_as_its_ballast_cools():
    attempt = made(drill("ballast"), *GOOD["ballast"][:9], until(120, False))
    (incident,) = attempt.incidents
    assert (incident.kind, incident.collapsed, attempt.minute) == (
        "waiting",
        ("1",),
        incident.minute + 5,
    )
    assert "Coast 220) would rise" in incident.text
    assert verify(*attempt.history) == []


def test_a_reactor_that_is_set_beforehand_comes_on_with_its_bus():
    buses = (replace(b, shunt_mvar=-25) if b.id == "6" else b for b in BALLAST.case.buses)
    attempt = made(DrillAttempt.of(changed(BALLAST, buses=tuple(buses))), *AT_THE_LONG_LINE)
    assert not attempt.position.allows(CloseLine("5-6"))
    attempt = made(attempt, SwitchShunt("6", 1), CloseLine("5-6"))
    assert attempt.plan.full_load.states[-1].shunts == ("6",)
    assert verify(*attempt.history) == []
    with pytest.raises(UnsafeError):
        attempt.play(SwitchShunt("6", 0))


def test_the_computer_brings_the_voltages_together_for_a_tie():
    rules = replace(ISLANDS.case.full_load, synchronising_pu=0.0005)
    attempt = made(scripted(exercise=changed(ISLANDS, full_load=rules)), *TO_THE_TIE, until(30))
    early = line_meter(attempt.position, "4-6")
    assert (early.state, early.ready) == ("tie", 35)
    attempt = attempt.play(until(35))
    assert line_meter(attempt.position, "4-6").across.pu <= 0.0005 < early.across.pu
    joined = attempt.play(CloseLine("4-6"))
    assert (len(joined.meters), verify(*joined.history)) == (1, [])


def test_routine_pick_ups_leave_a_waiting_unit_its_mw_and_the_clock_stops_for_it():
    late = with_unit(TRIP, "3", earliest=20, cranking_mw=12).without_surprises
    attempt = made(DrillAttempt.of(late), *TO_RIVERSIDE, *close("2-4"), until(95))
    assert attempt.score.served_mw >= 1
    assert attempt.play(SKIP).minute == 100
    made(attempt, SKIP, *start("3", "4"))
    with pytest.raises(InputError, match="yours to make"):
        DrillAttempt.of(replace(TRIP, routine_help=False)).play(SKIP)


@pytest.mark.parametrize(
    ("trigger", "minute"),
    [
        ({"minute": 17}, 20),
        ({"on_closing": "2-3"}, 15),
        ({"on_start": "3", "delay": 10}, 25),
        ({"on_move": 2}, 10),
    ],
)
def test_a_trip_comes_by_its_trigger_and_stops_the_clock(trigger, minute):
    attempt = scripted(Surprise("line", "1-2", lasts=20, **trigger))
    for move in (*TO_RIVERSIDE, *start("3"), until(200)):
        attempt = attempt if attempt.incidents else attempt.play(move)
    (incident,) = attempt.incidents
    assert (incident.minute, attempt.minute, "2" in incident.dark) == (minute, minute + 5, True)
    assert line_meter(attempt.position, "1-2").ready == minute + 20
    with pytest.raises(InputError, match="surprise cannot be undone"):
        attempt.undo()
    with pytest.raises(InputError, match="out of service until"):
        attempt.play(CloseLine("1-2"))
    assert "2" in made(attempt, RunClock(), CloseLine("1-2")).situation.live


def test_nothing_shows_a_surprise_before_it_comes():
    hidden = scripted(Surprise("line", "4-7", sticks=True), Surprise("unit", "3", minute=25))
    plain = scripted()
    for move in GOOD["trip"][:9]:
        hidden, plain = hidden.play(move), plain.play(move)
        assert seen(hidden) == seen(plain)
        assert line_meter(hidden.position, "4-7") == line_meter(plain.position, "4-7")
    assert "Line 4-7 will not close" in hidden.play(CloseLine("4-7")).log[-1][1]


def test_a_sprung_surprise_is_recorded_and_outlives_an_undo():
    attempt = made(scripted(), *TO_RIVERSIDE, Spring(Surprise("line", "2-3", sticks=True))).undo()
    assert (attempt.incidents, attempt.moves, attempt.record.undos) == ([], 3, 1)
    again = DrillAttempt.of(attempt.exercise, attempt.record).play(CloseLine("2-3"))
    assert "will not close" in again.incidents[0].text
    assert again.play(Spring(Surprise("line", "2-3"))).minute == again.minute
    assert again.play(Spring(Surprise("unit", "1"))).situation.live == {}


def test_a_drill_may_begin_with_survivors_and_damage():
    edits = [SetSurvivors(("3", "6")), SetDamage("line", "3-5", 20)]
    attempt = DrillAttempt.of(replace(TRIP, case=apply_edits(TRIP.case, edits)).without_surprises)
    assert attempt.score.served_mw == 22
    with pytest.raises(InputError, match="out of service until 20 min"):
        attempt.play(CloseLine("3-5"))
    assert verify(*made(attempt, until(25), CloseLine("3-5"), SKIP).history) == []


def test_a_drill_ends_once_its_units_can_carry_no_more():
    small = changed(with_unit(BALLAST, "7", capacity_mw=40), voltage=None)
    attempt = played(DrillAttempt.of(small), [*GOOD["ballast"], until(1000)])
    assert attempt.finished
    assert attempt.minute < 1000
    assert 84.5 < attempt.score.served_mw <= 86


@pytest.mark.parametrize(
    ("exercise", "words"),
    [
        (changed(TRIP, pins={"2": "1"}), "Clear the pins"),
        (changed(TRIP, full_load=None), "Only a drill has surprises"),
        (replace(TRIP, surprises=(Surprise("unit", "2"),)), "no such unit"),
        (replace(TRIP, surprises=(Surprise("unit", "1", sticks=True),)), "starts itself"),
        (replace(TRIP, surprises=(Surprise("unit", "3", minute=5, on_move=2),)), "one trigger"),
        (replace(TRIP, surprises=(Surprise("unit", "3", lasts=0),)), "from 1 min"),
    ],
)
def test_a_drill_that_cannot_be_set_says_why(exercise, words):
    with pytest.raises(InputError, match=words):
        check_exercise(exercise)


def test_an_exercise_has_no_past():
    case = played(drill("trip"), GOOD["trip"]).case
    with pytest.raises(InputError, match="from before the event"):
        check_exercise(replace(TRIP, case=case))


def test_rules_and_surprises_in_words():
    assert "at most 10% of its running capacity" in drill_rules(TRIP.case)[0]
    assert surprise_words(TRIP.case, *TRIP.surprises) == (
        "35 min after the generator at bus 3 (Riverside plant) is started, the generator at bus 3 "
        "(Riverside plant) trips, and is back 30 min later."
    )
    assert (
        surprise_words(ISLANDS.case, *ISLANDS.surprises) == "From 25 min, line 4-6 will not close."
    )
