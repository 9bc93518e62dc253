"""A data folder that release 1.0 wrote comes back whole. Never rewrite the sample.

The server ran as `ppsr ieee30`, and three browsers used it. A planner worked on two studies and set
an exercise for a class, one trainee joined by the link, and another handed in a result file.
"""

import json
import shutil
from pathlib import Path

import pytest

from dashboard.server.sessions import COOKIE
from dashboard.views.train.state import Screen, training_of
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.study import study_to_bytes
from ppsr_core.training.rules import Begin, Start
from tests.support.serving import Visitor

SAMPLE = Path(__file__).parent / "samples" / "version-1"
PLANNER, TRAINEE_BY_LINK, TRAINEE_BY_FILE = (letter * 64 for letter in "abc")
CLASS = "uisgktatwz"


@pytest.fixture
def come_back(start_server, tmp_path):
    """Gives a browser of the sample's, and its workspace."""
    folder = shutil.copytree(SAMPLE, tmp_path / "old")

    def visit(cookie, start=None):
        server = start_server(start, folder=folder)
        browser = Visitor(server.url)
        browser.session.cookies.clear()
        browser.session.cookies.set(COOKIE, cookie)
        browser.get("/_pulse?view=train")
        workspace = server.state.workspace(cookie)
        assert workspace.snapshot().notices == ()
        return browser, workspace

    yield visit
    assert all((folder / path.relative_to(SAMPLE)).exists() for path in SAMPLE.rglob("*"))


def holds(new, old):
    """Whether all of `old` is in `new`, which a later format may have given more fields."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def assert_whole(workspace, key):
    (path,) = SAMPLE.glob(f"workspaces/{workspace.id}/studies/{key}.json")
    saved = json.loads(path.read_bytes())
    del saved["version"], saved["checksum"]
    assert holds(json.loads(study_to_bytes(workspace.snapshot().study)), saved)


def test_the_planner_has_both_studies_with_their_scenarios_proofs_and_sweep(come_back):
    browser, workspace = come_back(PLANNER)
    assert_whole(workspace, "9ab5a9b1e499ed1b")
    assert browser.headline() == "Everything started by 40 min — proven fastest"
    (earlier,) = workspace.stored_studies()
    assert earlier.contents == "IEEE-30: 2 scenarios"

    workspace.reopen(earlier.key)
    assert_whole(workspace, earlier.key)
    assert browser.headline() == "Everything started by 1 h 40 min — proven fastest"
    study = workspace.snapshot().study
    assert [(each.name, each.result.lower_bound) for each in study.scenarios] == [
        ("Base case", 12),
        ("Late unit 20", 20),
    ]
    (sweep,) = study.sweeps
    times = {row.subject: row.restoration_time for row in sweep.rows}
    assert times == {"2": 12, "11": 12, "13": 12, "24": 12}
    assert study.positions["1"] == (12, -34)


def test_the_same_command_line_opens_the_work_that_was_begun_with_it(come_back):
    _, workspace = come_back(PLANNER, builtin_case("ieee30"))
    assert workspace.snapshot().study.current == "Late unit 20"


def test_the_instructor_has_the_class_and_all_its_results(come_back):
    browser, workspace = come_back(PLANNER)
    browser.command("train_class", code=CLASS)
    assert training_of(workspace).screen == Screen("class", CLASS)
    assert browser.get(f"/_train/{CLASS}/results").text.splitlines()[1:] == [
        "First trainee,1,Finished,30,10,20,20,20,20,Letting the clock run on from 20 min,0,0,0",
        "First trainee,2,Clock at 5 min,,,,,,,,1,0,0",
        "Second trainee,1,Finished,20,0,20,20,20,20,,0,0,0",
    ]
    assert "Three units" in browser.get(f"/_train/{CLASS}/exercise").text


def test_a_trainee_goes_on_from_the_same_move_and_hint(come_back):
    browser, workspace = come_back(TRAINEE_BY_LINK)
    session = training_of(workspace).session
    saved = session.view().saved
    assert (saved.trainee, saved.class_code) == ("First trainee", CLASS)
    assert [len(record.moves) for record in saved.records] == [8, 1]
    assert [(score.time, score.hints) for score in saved.scores] == [(6, 0), (None, 1)]
    browser.command("train_follow")
    assert session.view().attempt.record.moves == (Begin(), Start(("2",)))


def test_a_shipped_exercise_opens_on_its_debrief_and_can_be_handed_in_again(come_back):
    browser, workspace = come_back(TRAINEE_BY_FILE)
    browser.command("train_home")
    browser.command("train_shipped", name="three-units")
    debrief = training_of(workspace).session.view().saved.debrief
    assert debrief.verdict == "You started everything by 20 min: no plan is faster."
    assert "Second trainee" in browser.get("/_train/hand-in").text
