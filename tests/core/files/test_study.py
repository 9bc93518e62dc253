import contextlib
import hashlib
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppsr_core.case import edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Kind, Unit
from ppsr_core.files.study import (
    fingerprints,
    open_study,
    save_study,
    study_from_bytes,
    study_to_bytes,
)
from ppsr_core.methods.options import Options
from ppsr_core.scenarios.study import Scenario, Study
from ppsr_core.solving import solve
from tests.support.tiny import paper_example, tiny_case

# Saved by the first release. Never write it anew: every later one must open it.
SAMPLE = Path(__file__).with_name("samples") / "version-1.study.json"
# A file name from a machine with another encoding holds lone surrogates.
TEXT = st.text(st.characters() | st.just("\udce9"), max_size=12)
NUMBER = st.floats(allow_nan=False, allow_infinity=False)


def any_edit(case):
    bus, line, unit = (
        st.sampled_from(sorted(ids)) for ids in (case.bus_by_id, case.line_by_id, case.unit_by_id)
    )
    island = st.sampled_from(sorted(case.black_starts))
    mw, periods = st.floats(0, 1000), st.none() | st.integers(1, 12)
    return st.one_of(
        st.builds(edits.AddUnit, st.builds(Unit, st.text(), bus, st.sampled_from(Kind), mw, mw)),
        st.builds(edits.MoveUnit, unit, bus),
        st.builds(edits.ChangeUnit, unit, st.none() | mw, st.none() | mw, periods, periods),
        st.builds(edits.MakeBlackStart, unit),
        st.builds(edits.SetWindow, unit, periods, periods),
        st.builds(edits.SetBalanceLimit, st.none() | mw, st.none() | island),
        st.builds(edits.SetInService, st.just("line"), st.tuples(line), st.booleans()),
        st.builds(edits.KeepOpen, line, st.booleans()),
        st.builds(edits.PinBus, bus, st.none() | island),
        st.builds(edits.UseSplit, st.dictionaries(bus, island, max_size=2)),
    )


@cache
def answer(seed):
    return solve(tiny_case(seed), Options(workers=1, solver="highs"))


@st.composite
def studies(draw):
    seed = draw(st.integers(0, 11))
    case = replace(tiny_case(seed), name=draw(TEXT))
    first, *names = draw(st.lists(TEXT, min_size=1, max_size=4, unique=True))
    scenarios = [Scenario(first, result=replace(answer(seed), seconds=draw(NUMBER)))]
    for name in names:
        made = ()
        for edit in draw(st.lists(any_edit(case), max_size=5)):
            with contextlib.suppress(InputError):
                edits.apply_edits(case, (*made, edit))
                made = (*made, edit)
        scenarios.append(Scenario(name, made, draw(st.sampled_from(scenarios)).name))
    places = st.dictionaries(st.sampled_from(sorted(case.bus_by_id)), st.tuples(NUMBER, NUMBER))
    return Study(case, tuple(scenarios), draw(st.sampled_from(scenarios)).name, draw(places))


@given(studies())
def test_save_and_open_changes_nothing(study):
    data = study_to_bytes(study)
    opened = study_from_bytes(data)
    assert opened == study
    assert study_to_bytes(opened) == data


def test_a_notebooks_kinds_of_number_are_saved_too(tmp_path):
    made = (edits.SetWindow("2", np.int64(2), 9.0), edits.ChangeUnit("3", np.float32(150)))
    study = Study(paper_example(), (Scenario("Base case", made),))
    save_study(study, tmp_path / "study.json")
    assert open_study(tmp_path / "study.json") == study


def test_format_version_1_opens_with_all_that_it_holds():
    study = open_study(SAMPLE)
    results = {each.name: each.result for each in study.scenarios}
    assert (results["Base case"].status, results["Base case"].restoration_time) == ("optimal", 12)
    assert results["Base case"].history[-1].upper_bound == 12
    assert results["No plan"].conflict.remedies[0].edits
    assert results["Randomized"].runs
    assert len({edit.op for edit in study.scenario("Every edit").edits}) == 10
    assert (study.current, study.positions["1"]) == ("Every edit", (-12.5, 40))
    assert study.sweeps[0].rows[0].lower_bound > 0


def resealed(change):
    """The sample with a change that its checksum does not give away."""
    document = json.loads(SAMPLE.read_bytes())
    change(document["study"])
    text = json.dumps(document["study"], separators=(",", ":"))
    return json.dumps(document | {"checksum": hashlib.sha256(text.encode()).hexdigest()}).encode()


def base(study):
    return study["scenarios"][0]["result"]


def start_all_at_once(study):
    for island in base(study)["plan"]["islands"]:
        island["starts"] = dict.fromkeys(island["starts"], 1)


SPOILED = {
    "cut short": lambda: SAMPLE.read_bytes()[:5000],
    "not a ppsr study": lambda: b"\x80\x04\x95 a pickle is just bytes",
    "newer version": lambda: SAMPLE.read_bytes().replace(b'"version": 1', b'"version": 99'),
    "changed after ppsr saved it": lambda: SAMPLE.read_bytes().replace(b"Glen Lyn", b"Glen Lin"),
    "plan that breaks a rule": lambda: resealed(start_all_at_once),
    "do not bear out": lambda: resealed(lambda study: base(study).update(lower_bound=11)),
    "At case/buses/0/load_mw": lambda: resealed(
        lambda study: study["case"]["buses"][0].update(load_mw="much")
    ),
    "no such op": lambda: resealed(
        lambda study: study["scenarios"][0].update(edits=[{"op": "demolish"}])
    ),
    "edits/0/PinBus/bus": lambda: resealed(
        lambda study: study["scenarios"][0].update(edits=[{"op": "pin_bus", "bus": []}])
    ),
    "must be current": lambda: resealed(lambda study: study.update(current="Gone")),
}


@pytest.mark.parametrize("words", SPOILED)
def test_a_spoiled_file_is_refused_with_the_cause_and_left_untouched(tmp_path, words):
    (file := tmp_path / "spoiled.json").write_bytes(data := SPOILED[words]())
    with pytest.raises(InputError, match=f"spoiled.json: .*{words}"):
        open_study(file)
    assert file.read_bytes() == data


def test_without_its_checksum_a_study_keeps_its_edits_and_loses_its_proofs():
    document = json.loads(SAMPLE.read_bytes())
    del document["checksum"]
    study = study_from_bytes(json.dumps(document, indent=2).encode("utf-16"))
    assert study.scenario().edits == open_study(SAMPLE).scenario().edits
    assert not study.sweeps and not any(each.result for each in study.scenarios)


@settings(max_examples=150)
@given(st.data())
def test_any_one_wrong_value_ends_in_a_study_or_a_clear_error(data):
    def spoil(node):
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if node[key] and isinstance(node[key], dict | list) and data.draw(st.integers(0, 9)):
            spoil(node[key])
        else:
            node[key] = data.draw(st.sampled_from([None, -1, 10**400, 1e308, "", "8", [], {}]))

    try:
        assert isinstance(study_from_bytes(resealed(spoil)), Study)
    except InputError as error:
        assert "damaged" in str(error)


def test_format_version_2_opens_with_all_that_it_holds():
    study = open_study(SAMPLE.with_name("version-2.study.json"))
    case, plan = study.case_of(), study.scenario().result.plan
    assert (case.switching_minutes, case.reserve_percent, case.voltage.highest_pu) == (5, 2, 1.08)
    assert case.line_by_id["1-4"].branch.charging == 1.1
    assert case.line_by_id["4-5"].switching_minutes == 2.5
    assert case.unit_by_id["8"].min_mvar == -4
    assert all(island.switching and island.states for island in plan.islands)


def test_format_version_2_opens_with_its_margin():
    result = open_study(SAMPLE.with_name("version-2.margin.study.json")).scenario().result
    assert (result.restoration_time, result.margin.plan.restoration_time) == (4, 3)
    assert result.margin.more_mw == {"1": 20.0}


def test_format_version_3_opens_with_what_its_proof_rests_on():
    study = open_study(SAMPLE.with_name("version-3.study.json"))
    result = study.scenario("No plan").result
    assert (result.proof, study.scenario("Base case").result.proof) == ("pooled", "pooled")
    assert result.conflict.cause.startswith("No plan can meet")


def test_format_version_3_opens_with_a_plan_to_full_load_through_a_star_point():
    study = open_study(SAMPLE.with_name("version-3.study.json"))
    result = study.scenario("Full load").result
    full = result.plan.full_load
    assert (result.status, [each.unit for each in full.late]) == ("partial", ["3"])
    assert 0 < result.unserved_mwh_bound < result.unserved_mwh
    assert sum(pickup.mw for pickup in full.pickups) == pytest.approx(18)
    assert "star 3-4-5" in full.states[-1].volts
    assert full.states[-1].shunts == ("4", "4", "4")


def test_work_begun_from_a_file_under_either_earlier_release_is_found_by_its_fingerprint():
    of_1_1, of_1_0 = (each[:16] for each in fingerprints(open_study(SAMPLE))[1:])
    assert (of_1_1, of_1_0) == ("796642d31925b121", "543148449f9f809a")


def test_a_study_with_a_scenario_of_its_own_name_opens_on_that(tmp_path):
    save_study(Study(paper_example(), (Scenario("Winter"),)), tmp_path / "study.json")
    assert open_study(tmp_path / "study.json").scenario().name == "Winter"


@pytest.mark.parametrize(
    "changes",
    [
        {"current": "Summer"},
        {"scenarios": (Scenario("Winter", parent="Gone"),)},
        {"scenarios": (Scenario("Winter", (edits.SetWindow("gone"),)),)},
        {"positions": {"gone": (0, 0)}},
        {"positions": {"1": "here"}},
        {"case": replace(paper_example(), reserve_percent=50), "scenarios": None},
    ],
)
def test_a_study_that_would_not_open_is_not_saved_over_one_that_does(changes, tmp_path):
    solved = Study(paper_example(), (Scenario("Winter", result=solve(paper_example())),))
    save_study(solved, file := tmp_path / "study.json")
    with pytest.raises(InputError, match="not saved"):
        save_study(replace(solved, **{name: new for name, new in changes.items() if new}), file)
    assert open_study(file) == solved
