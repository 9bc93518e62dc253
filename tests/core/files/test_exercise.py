import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppsr_core.case.edits import SetInService, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import FullLoadRules, Shunt, VoltageLimits
from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.files.exercise import (
    HandIn,
    exercise_from_bytes,
    exercise_to_bytes,
    fingerprint,
    hand_in_from_bytes,
    hand_in_to_bytes,
    is_exercise,
)
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.rules import Attempt, AttemptRecord, Begin, Start

SAMPLES = Path(__file__).parent / "samples"
EXERCISE = (SAMPLES / "version-1.exercise.json").read_bytes()
RESULT = (SAMPLES / "version-1.result.json").read_bytes()
DRILL = (SAMPLES / "version-3.drill.exercise.json").read_bytes()
DRILL_RESULT = (SAMPLES / "version-2.result.json").read_bytes()
SHIPPED = builtin_exercises() | builtin_drills()
VALLEYS = builtin_exercises()["two-valleys"]


def test_the_version_1_samples_still_open():
    exercise = exercise_from_bytes(EXERCISE)
    assert (exercise.title, exercise.hints, exercise.routine_help) == ("Two valleys", True, False)
    assert exercise.case.unit_by_id["6"].cranking_mw == 30
    assert exercise.positions["9"] == (252, 72)
    hand_in = hand_in_from_bytes(RESULT, exercise)
    given_up, finished = (Attempt.of(exercise.case, record) for record in hand_in.attempts)
    assert (hand_in.trainee, given_up.record.given_up, given_up.record.hints) == ("A", True, 1)
    assert finished.position.finished
    assert finished.position.plan.restoration_time == 5


@pytest.mark.parametrize("exercise", SHIPPED.values(), ids=SHIPPED)
def test_saving_and_opening_changes_nothing(exercise):
    data = exercise_to_bytes(exercise)
    assert is_exercise(data)
    assert exercise_from_bytes(data) == exercise
    assert fingerprint(exercise_from_bytes(data)) == fingerprint(exercise)


def test_an_exercise_without_a_drawing_gets_one():
    opened = exercise_from_bytes(exercise_to_bytes(replace(VALLEYS, positions={})))
    assert len(set(opened.positions.values())) == len(VALLEYS.case.buses)


def changed(old, new):
    assert old in EXERCISE
    return EXERCISE.replace(old, new, 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not a ppsr exercise"),
        (RESULT, "not a ppsr exercise"),
        (b"[" * 100_000, "not a ppsr exercise"),
        (EXERCISE[:500], "cut short"),
        (changed(b'"version": 1', b'"version": 99'), "newer version"),
        (changed(b'"hints"', b'"optimum":3,"hints"'), "optimum"),
        (changed(b'"capacity_mw":20.0', b'"capacity_mw":-20.0'), "capacity must be"),
        (changed(b"[252.0,", b"[NaN,"), "damaged"),
        (changed(b'"target":"2"', b'"target":"99"'), "the grid lacks: 99"),
        (changed(b'"title":"Two valleys"', b'"title":" "'), "Give a title"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_exercise_is_refused_with_its_name_and_the_cause(data, message):
    with pytest.raises(InputError, match=f"^bad.json: .*{message}"):
        exercise_from_bytes(data, "bad.json")


def test_an_exercise_that_strands_a_unit_is_refused():
    case = apply_edits(VALLEYS.case, [SetInService("line", ("7-8", "8-9"))])
    with pytest.raises(InputError, match="no black-start unit reaches the generator at bus 8"):
        exercise_from_bytes(exercise_to_bytes(replace(VALLEYS, case=case)))


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


WILD = st.sampled_from([None, True, -1, 0, 10**30, 1e308, 2.5, "", "1", "\ud800", [], {}, [[]]])


@pytest.mark.parametrize(
    "sample", [EXERCISE, RESULT, DRILL_RESULT], ids=["exercise", "result", "drill"]
)
@given(data=st.data())
def test_any_value_anywhere_ends_in_an_exercise_or_a_clear_error(sample, data):
    document = holder = json.loads(sample)
    *parents, last = data.draw(st.sampled_from(list(places(document))[1:]))
    for key in parents:
        holder = holder[key]
    holder[last] = data.draw(WILD)
    wild = json.dumps(document).encode()
    try:
        if sample is EXERCISE:
            assert Attempt.of(exercise_from_bytes(wild, "f").case).position.waiting
        elif sample is DRILL_RESULT:
            assert hand_in_from_bytes(wild, exercise_from_bytes(DRILL), "f").drills
        else:
            assert hand_in_from_bytes(wild, exercise_from_bytes(EXERCISE), "f").attempts
    except InputError as error:
        assert str(error).startswith("f: ")


def test_a_result_is_replayed_and_must_be_for_this_exercise():
    three = builtin_exercises()["three-units"]
    cheat = HandIn("1", "A", fingerprint(three), (AttemptRecord((Begin(), Start(("2", "3")))),))
    with pytest.raises(InputError, match=r"damaged\. Bus 3 needs 30 MW"):
        hand_in_from_bytes(hand_in_to_bytes(cheat), three)
    with pytest.raises(InputError, match="another exercise than 'Three units'"):
        hand_in_from_bytes(RESULT, three)


def test_the_version_2_sample_still_opens():
    exercise = exercise_from_bytes((SAMPLES / "version-2.exercise.json").read_bytes())
    assert (exercise.case.switching_minutes, exercise.case.voltage.lowest_pu) == (5, 0.9)
    assert exercise.case.line_by_id["1-4"].branch.charging == 1.1


def test_the_version_3_sample_still_opens_under_its_fingerprint():
    exercise = exercise_from_bytes((SAMPLES / "version-3.exercise.json").read_bytes())
    case = exercise.case
    assert (case.star_points, case.bus_by_id["2"].shunts) == (("star",), (Shunt(0, -5, 2),))
    assert (case.unit_by_id["3"].technology, case.lines[0].branch.source_mvar) == ("steam", -1)
    assert fingerprint(exercise) == "8cfde9517f2f4ed0907c05c6"


def test_a_drills_result_of_version_2_still_opens():
    exercise = exercise_from_bytes(DRILL)
    hand_in = hand_in_from_bytes(DRILL_RESULT, exercise)
    given_up, finished = (DrillAttempt.of(exercise, record) for record in hand_in.drills)
    assert [each.kind for each in given_up.incidents] == ["unsafe", "surprise"]
    assert (given_up.over, given_up.finished, finished.finished) == (True, False, True)
    assert finished.score.unserved_mwh == pytest.approx(67.9)
    with pytest.raises(InputError, match="another exercise"):
        hand_in_from_bytes(DRILL_RESULT, exercise.without_surprises)
    with pytest.raises(InputError, match=r"damaged\. Neither end of line 3-5"):
        hand_in_from_bytes(DRILL_RESULT.replace(b'"1-2"', b'"3-5"'), exercise)


def test_only_a_drills_result_needs_version_2():
    for exercise, data in ((EXERCISE, RESULT), (DRILL, DRILL_RESULT)):
        hand_in = hand_in_from_bytes(data, exercise_from_bytes(exercise))
        assert json.loads(hand_in_to_bytes(hand_in)) == json.loads(data)


def with_every(exercise, table, **figures):
    items = tuple(replace(item, **figures) for item in getattr(exercise.case, table))
    return replace(exercise, case=replace(exercise.case, **{table: items}))


@pytest.mark.parametrize("release", ["1.0", "1.1"])
@pytest.mark.parametrize("name", ["ieee30", "ieee118"])
def test_an_earlier_releases_result_is_taken_whatever_the_figures_that_no_rule_reads(name, release):
    data = (SAMPLES / f"release-{release}.{name}.result.json").read_bytes()
    exercise = builtin_exercises()[name]
    later = with_every(exercise, "buses", name="New", load_mw=1, base_kv=1, load_mvar=1)
    later = with_every(with_every(later, "lines", branch=None), "units", name="New", min_mw=1)
    for same in (exercise, later):
        assert hand_in_from_bytes(data, same).trainee == "A trainee"
    rules = [{"voltage": VoltageLimits()}, {"reserve_percent": 5}, {"balance_limit_mw": 900}]
    others = [replace(exercise, case=replace(exercise.case, **rule)) for rule in rules]
    for other in (*others, with_every(exercise, "units", ramping_periods=1)):
        with pytest.raises(InputError, match="another exercise"):
            hand_in_from_bytes(data, other)


@pytest.mark.parametrize(
    ("rule", "table", "figure"),
    [
        ({"balance_limit_mw": 900}, "buses", {"load_mw": 1}),
        ({"switching_minutes": 5}, "lines", {"switching_minutes": 1}),
        ({"voltage": VoltageLimits()}, "buses", {"other_shunts": (Shunt(0, 1),)}),
        ({"voltage": VoltageLimits()}, "lines", {"branch": None}),
        ({"full_load": FullLoadRules()}, "buses", {"load_mw": 1}),
        ({"full_load": FullLoadRules()}, "units", {"cold_cranking_periods": 1}),
        ({"voltage": VoltageLimits()}, "units", {"max_mvar": 1}),
    ],
)
def test_a_figure_tells_exercises_apart_once_a_rule_reads_it(rule, table, figure):
    plain = builtin_exercises()["ieee30"]
    ruled = replace(plain, case=replace(plain.case, **rule))
    assert fingerprint(with_every(plain, table, **figure)) == fingerprint(plain)
    assert fingerprint(with_every(ruled, table, **figure)) != fingerprint(ruled)
