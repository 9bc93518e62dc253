from dataclasses import replace

import pytest

from dashboard.shell.contents import SWEEPS, contents_of
from dashboard.views.sweeps import runner as runner_module
from dashboard.views.sweeps import status
from dashboard.views.sweeps.runner import SweepRunner
from ppsr_core.case.edits import SetWindow
from ppsr_core.scenarios.changes import begun
from ppsr_core.sweeps import questions, run
from ppsr_core.sweeps.model import State
from tests.support.cluster import wait_until
from tests.support.serving import in_tab
from tests.support.sweeps import Gate, times, two_towns


@pytest.fixture
def start(server_state):
    """Starts a sweep in the workspace of the browser named."""

    def start(browser, question=questions.black_start_losses):
        workspace = server_state.workspace(browser)
        if workspace.snapshot().case.name != "Two towns":
            workspace.open(two_towns())
        workspace.set_options(workers=1)
        study = workspace.wait().study
        sweep = begun(study, question(study.case), 120)
        workspace.part(SweepRunner).start(study.case, sweep, server_state.queues.long)
        return workspace

    return start


def sweeps_at_rest(server_state, workspace):
    wait_until(lambda: not server_state.queues.long.tasks_of(workspace.id))
    return workspace.snapshot().study.sweeps


def test_results_follow_a_scenario_that_is_renamed_meanwhile(server_state, start, monkeypatch):
    gate = Gate(monkeypatch, "5")
    workspace = start("one")
    assert gate.reached.wait(120)
    workspace.rename("Base case", "Winter")
    gate.opened.set()
    (sweep,) = sweeps_at_rest(server_state, workspace)
    assert (sweep.scenario, times(sweep)) == ("Winter", {"1": 5, "5": 5})


@pytest.mark.parametrize(
    "leave",
    [
        lambda workspace: workspace.part(SweepRunner).delete(
            "Losing a black-start unit (Base case)"
        ),
        lambda workspace: workspace.open(replace(two_towns(), name="Another grid")),
    ],
)
def test_a_sweep_that_was_left_stops_and_stores_nothing(server_state, start, monkeypatch, leave):
    gate = Gate(monkeypatch, "5")
    workspace = start("one")
    assert gate.reached.wait(120)
    leave(workspace)
    assert sweeps_at_rest(server_state, workspace) == ()


def test_a_new_question_stops_the_one_before_and_keeps_its_rows(server_state, start, monkeypatch):
    gate = Gate(monkeypatch, "5")
    start("one")
    assert gate.reached.wait(120)
    units, lines = sweeps_at_rest(server_state, start("one", questions.line_losses))
    assert (times(units), lines.waiting) == ({"1": 5, "5": None}, 0)


def test_browsers_take_turns(server_state, start, monkeypatch):
    monkeypatch.setattr(runner_module, "TURN_SECONDS", 0)
    gate = Gate(monkeypatch, "1-2")
    first = start("one", questions.line_losses)
    assert gate.reached.wait(120)
    second = start("two")
    gate.opened.set()
    assert [sweeps_at_rest(server_state, each)[0].waiting for each in (first, second)] == [0, 0]
    assert gate.asked == ["1-2", "1", "4-5", "5", "5-6", "3-7"]


def test_a_siting_cut_off_in_its_second_round_is_stopped_and_not_done(server_state, monkeypatch):
    monkeypatch.setattr(run, "FEW_SITES", 3)
    workspace = server_state.workspace("one")
    workspace.open(two_towns())
    study = workspace.wait().study
    sweep = begun(study, questions.sites(study.case, questions.NewUnit(5)), 10)

    def shown(limit):
        rows = tuple(replace(row, state=State.SOLVED, spent_limit=limit) for row in sweep.rows)
        said = status._said(workspace, after := replace(sweep, rows=rows))
        return status._state(workspace.part(SweepRunner), after), "resume" in said

    assert (shown(2), shown(10)) == (("stopped", True), ("done", False))


def test_each_tab_keeps_its_sweep_through_anothers_run_and_a_rename(server_state, start):
    with in_tab("left"):
        sweeps_at_rest(server_state, workspace := start("one"))
    with in_tab("right"):
        sweeps_at_rest(server_state, start("one", questions.line_losses))
        workspace.rename("Base case", "Winter")
        assert status._shown_name(workspace) == "Losing a line (Winter)"
    with in_tab("left"):
        assert status._shown_name(workspace) == "Losing a black-start unit (Winter)"


def test_a_sweep_from_before_an_edit_is_marked_and_left_out_of_slides(server_state, start):
    (sweep,) = sweeps_at_rest(server_state, workspace := start("one"))

    def shown():
        contents = contents_of(workspace, "slides", [])
        words = status._said(workspace, sweep)["outdated"][:11]
        return words, contents.chosen(SWEEPS), "out of date" in str(contents.picker())

    workspace.apply(SetWindow("3", earliest=9))
    assert shown() == ("Out of date", [], True)
    workspace.undo()
    assert shown() == ("", [sweep.name], False)
