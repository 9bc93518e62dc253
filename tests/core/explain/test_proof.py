"""A written proof holds for a checker that knows nothing of ppsr, and a false one does not."""

import json
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import highspy
import pytest

from ppsr_core.case.edits import ChangeUnit, PinBus, SetBalanceLimit, SetInService, SetWindow
from ppsr_core.case.rules import SetReserve, SetSwitchingTime
from ppsr_core.explain.proof.compare import differences
from ppsr_core.explain.proof.confirm import first_unconfirmed
from ppsr_core.explain.proof.folder import model_json, proof_files, steps_jsonl
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.study import open_study, study_to_bytes
from ppsr_core.methods.obvious import obvious_refutation
from ppsr_core.methods.options import Options
from ppsr_core.reduction.draft import reduce_case
from ppsr_core.reduction.network import TORN
from ppsr_core.scenarios.study import Study
from ppsr_core.search.branching.brancher import Brancher
from ppsr_core.search.branching.building import Outline
from ppsr_core.solving import solve
from tests.support.tiny import meshed_case, operated_case, paper_example, tiny_case

PATIENT = Options(time_limit=600, workers=1, solver="highs")


def written(folder, case, result):
    files = proof_files(case, result, study_to_bytes(Study(case)))
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return files


def is_infeasible(folder):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(folder / "model.mps")) != highspy.HighsStatus.kError
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def brancher_for(case, horizon, **settings):
    network, fleet, _ = reduce_case(case)
    return Brancher(Outline(network, fleet, horizon), 0, **settings)


def is_refuted(case, horizon):
    (brancher := brancher_for(case, horizon)).advance(10**11)
    return brancher.is_refuted


@pytest.mark.parametrize(
    ("make", "method", "seeds"),
    [(tiny_case, "auto", 80), (operated_case, "auto", 40), (tiny_case, "exact", 20)],
)
def test_every_kind_of_bound_is_confirmed(make, method, seeds, tmp_path):
    kinds = Counter()
    for seed in range(seeds):
        case = make(seed)
        files = written(tmp_path, case, solve(case, replace(PATIENT, method=method)))
        kinds[len(files)] += 1
        assert open_study(tmp_path / "case.ppsr.json").case == case
        assert "model.mps" not in files or is_infeasible(tmp_path), seed
        assert "confirm.py" not in files or first_unconfirmed(tmp_path) is None, seed
        assert ("model.mps" in files) == (b"model.mps" in files["README.md"]), seed
    assert min(kinds[2], kinds[3]) >= 2


def test_the_model_of_a_bound_that_is_too_high_has_a_solution(tmp_path):
    case = paper_example()
    result = solve(case, PATIENT)
    false = replace(result, lower_bound=5)
    assert "model.mps" in written(tmp_path, case, false)
    assert not is_infeasible(tmp_path)


@pytest.mark.parametrize("seed", range(16))
def test_the_steps_of_a_search_are_confirmed(seed, tmp_path):
    case = meshed_case(seed)
    horizon = next((h for h in range(1, 25) if not is_refuted(case, h + 1)), 25)
    brancher = brancher_for(case, horizon, **({"store": 0} if seed % 3 else {}))
    (tmp_path / "search.json").write_bytes(model_json(brancher))
    (tmp_path / "steps.jsonl").write_bytes(steps_jsonl(brancher))
    assert first_unconfirmed(tmp_path) is None


def test_a_real_proof_stands_alone_and_fails_once_it_is_falsified(tmp_path):
    case = SetInService("unit", ("21",)).apply(builtin_case("ieee118"))
    result = solve(case, PATIENT)
    assert result.lower_bound == result.restoration_time == 21
    files = written(tmp_path, case, result)
    run = subprocess.run([sys.executable, "confirm.py"], cwd=tmp_path, capture_output=True)
    assert (run.returncode, run.stdout[:9]) == (0, b"Confirmed")

    lines = files["steps.jsonl"].splitlines(keepends=True)
    for kind in (b"by_prices", b"by_paths"):
        kept = (line.replace(kind, b"unknown") for line in lines)
        (tmp_path / "steps.jsonl").write_bytes(b"".join(kept))
        assert first_unconfirmed(tmp_path)
    (tmp_path / "steps.jsonl").write_bytes(b"".join(lines[: len(lines) // 2]))
    assert first_unconfirmed(tmp_path)
    (tmp_path / "steps.jsonl").write_bytes(files["steps.jsonl"])
    model = json.loads(files["search.json"])
    model["least"][0] -= 100 / model["mw"]
    (tmp_path / "search.json").write_text(json.dumps(model))
    assert first_unconfirmed(tmp_path)


def test_a_plain_bound_needs_no_model_and_names_stay_text():
    case = replace(SetWindow("3", earliest=9).apply(paper_example()), name="<b>\n[x](y)")
    files = proof_files(case, solve(case, PATIENT), b"")
    assert list(files) == ["README.md", "case.ppsr.json"]
    assert b"\\<b\\> \\[x\\](y)" in files["README.md"]
    assert b"may not start before 45 min" in files["README.md"]


def test_a_proof_that_there_is_no_plan_keeps_its_model_once_the_conflict_is_explained(tmp_path):
    case = SetWindow("3", latest=3).apply(paper_example())
    result = solve(case, PATIENT)
    assert result.reason.startswith(result.conflict.cause)
    assert "model.mps" in written(tmp_path, case, result)
    assert is_infeasible(tmp_path)


def differences_of(folder, stated, claimed, horizon):
    (folder / "search.json").write_bytes(model_json(brancher_for(stated, horizon)))
    (folder / "case.ppsr.json").write_bytes(study_to_bytes(Study(claimed)))
    return list(differences(folder))


@pytest.mark.parametrize("make", [tiny_case, meshed_case, operated_case])
def test_the_model_of_each_case_fits_that_case(make, tmp_path):
    cases = [case for case in map(make, range(40)) if not obvious_refutation(case)]
    for seed, case in enumerate(cases):
        if case.units_to_start and (reduce_case(case).network.pin != TORN).all():
            soonest = max(unit.earliest or 1 for unit in case.units_to_start)
            assert differences_of(tmp_path, case, case, soonest + seed % 9) == [], seed
    assert len(cases) > 10


@pytest.mark.parametrize(
    "stricter",
    [
        ChangeUnit("21", capacity_mw=1),
        ChangeUnit("65", capacity_mw=1),
        ChangeUnit("2", cranking_mw=99),
        SetInService("line", ("4-5",)),
        SetInService("unit", ("21",)),
        SetSwitchingTime(5),
        SetReserve(1),
        SetBalanceLimit(500),
        PinBus("5", "21"),
    ],
    ids=lambda edit: edit.op,
)
def test_the_model_of_a_stricter_case_does_not_pass_for_this_ones(stricter, tmp_path):
    case = builtin_case("ieee118")
    assert differences_of(tmp_path, stricter.apply(case), case, 19)
