"""Work that releases 1.0 and 1.1 saved is found again. Never rewrite the sample.

Each ran as `ppsr three-winding.raw --units three-winding.units.csv`, and a browser began IEEE-30's
exercise. The readers and the built-in cases have given other figures since.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from dashboard.server.autosave import StudyStore
from dashboard.server.sessions import ServerState
from dashboard.views.train.classroom import Classroom
from dashboard.views.train.commands import shipped_exercises
from dashboard.views.train.home import exercise_list, next_shipped
from dashboard.views.train.state import TrainingState
from ppsr_core.case.edits import SetInService
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.exercise import exercise_from_bytes, hand_in_from_bytes
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.files.reading.opening import read_paths
from ppsr_core.layout.positions import with_positions
from ppsr_core.scenarios.study import Study

SAMPLE = Path(__file__).parent / "samples" / "releases"
FILES = Path(__file__).parents[1] / "core" / "files"
GRID = FILES / "reading" / "awkward" / "three-winding.raw"
EXERCISES = sorted(SAMPLE.rglob("exercise.json"))
BROWSERS = pytest.mark.parametrize("cookie", ["a" * 64, "b" * 64], ids=["1.0", "1.1"])


@pytest.fixture
def serve(tmp_path):
    states = []

    def start(study):
        folder = shutil.copytree(SAMPLE, tmp_path / str(len(states)))
        states.append(ServerState(folder, study))
        return states[-1]

    yield start
    for state in states:
        state.close()


def from_files():
    return read_paths(GRID, GRID.with_suffix(".units.csv")).checked_study()


@BROWSERS
def test_the_same_files_find_the_work_and_other_units_or_flags_do_not(serve, cookie):
    start = from_files()
    found = serve(start).workspace(cookie).snapshot()
    assert (bool(start.case.star_points), found.study.case.star_points) == (True, ())
    assert "as an earlier release of ppsr read it" in found.notices[0]
    units = tuple(replace(unit, capacity_mw=99) for unit in start.case.units)
    flagged = replace(start.scenario(), edits=(SetInService("bus", ("2",)),))
    for other in (Study(replace(start.case, units=units)), start.with_scenario(flagged)):
        assert serve(other).workspace(cookie).snapshot().study.case == other.case


@BROWSERS
def test_the_shipped_exercise_continues(serve, cookie):
    state = serve(None)
    training = TrainingState(state.workspace(cookie), state.part(Classroom))
    items = exercise_list(training)
    assert len(items) == len(shipped_exercises())
    assert "Continue IEEE-30: deadlines" in str(items)
    training.begin(builtin_exercises()["ieee30"])
    assert len(training.session.view().saved.records[0].moves) == 2


@pytest.mark.parametrize("path", EXERCISES, ids=["1.1", "1.0"])
def test_the_exercise_as_a_class_kept_it_takes_both_releases_results(path):
    exercise = exercise_from_bytes(path.read_bytes())
    for release in ("1.0", "1.1"):
        result = FILES / "samples" / f"release-{release}.ieee30.result.json"
        assert hand_in_from_bytes(result.read_bytes(), exercise).attempts
    assert next_shipped(exercise) == "ieee118"


@pytest.mark.parametrize("path", EXERCISES, ids=["1.1", "1.0"])
def test_an_untouched_built_in_case_of_theirs_is_no_work_to_keep(path, tmp_path):
    old, store = exercise_from_bytes(path.read_bytes()).case, StudyStore(tmp_path)
    # The exercise leaves out the deadlines that never bind.
    case = replace(old, units=builtin_case("ieee30").units)
    for each in (case, replace(case, lines=case.lines[1:] + case.lines[:1])):
        store.put_aside(with_positions(Study(each)))
        store.begin()
        assert len(store.others()) == (each is not case)
