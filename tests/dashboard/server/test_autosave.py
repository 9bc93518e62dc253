import errno
import os

import pytest

from dashboard.server.autosave import StoredStudy, labels
from dashboard.server.sessions import ServerState
from dashboard.server.tasks import TaskState
from ppsr_core.case.edits import SetBalanceLimit, SetWindow
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.study import open_study
from ppsr_core.scenarios.study import Study
from tests.support.cluster import wait_until

LATE = SetWindow("20", earliest=20)


@pytest.fixture
def restart(server_state):
    """Closes the server, and starts another on the same folder."""
    states = [server_state]

    def restart(case="ieee30", keep_running=False):
        if not keep_running:
            states[-1].close()
        states.append(ServerState(server_state.folder, case and Study(builtin_case(case))))
        return states[-1].workspace("a browser")

    yield restart
    states[-1].close()


def saved_files(workspace):
    return sorted(workspace.folder.glob("studies/*.json"))


def test_work_comes_back_after_a_restart_without_solving(workspace, restart):
    workspace.wait()
    workspace.branch("Late")
    workspace.apply(LATE)
    workspace.move_buses({"3": (12.5, -40)})
    before = workspace.wait()
    after = restart().snapshot()
    assert (after.state, after.study) == (TaskState.DONE, before.study)
    assert (after.current.plan.restoration_time, after.study.positions["3"]) == (20, (12.5, -40))


def test_an_idle_workspace_leaves_memory_and_comes_back(server_state, workspace):
    workspace.apply(LATE)
    study = workspace.wait().study
    wait_until(lambda: server_state.drop_idle(0) or not server_state.workspaces())
    assert server_state.workspace("a browser").snapshot().study == study


def test_opening_another_case_keeps_the_work_on_the_first(workspace):
    workspace.apply(LATE)
    study = workspace.wait().study
    workspace.open(builtin_case("ieee118"))
    workspace.autosave()
    (card,) = workspace.stored_studies()
    assert card.contents == f"IEEE-30: 1 edit ({LATE.describe(study.case)})"
    workspace.reopen(card.key)
    assert workspace.snapshot().study == study
    assert workspace.stored_studies() == []


def test_no_two_stored_studies_are_listed_alike():
    alike = [StoredStudy(key, "Grid: 1 edit", saved) for key, saved in (("new", 2), ("old", 1))]
    new, old = labels(alike).values()
    assert new == f"{old}, no. 2"


def test_a_case_on_the_command_line_comes_before_other_work(workspace, restart):
    workspace.apply(LATE)
    other = restart("ieee118")
    assert other.snapshot().case.name == "IEEE-118"
    assert [card.contents for card in other.stored_studies()] == ["IEEE-30: 1 edit"]


def test_plain_ppsr_opens_on_the_latest_work(workspace, restart):
    workspace.apply(LATE)
    assert restart(None).snapshot().scenario.edits == (LATE,)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data.replace(b'"version": ', b'"version": 9'), "newer version"),
    ],
)
def test_saved_work_that_cannot_be_opened_is_named_and_left_alone(
    server_state, workspace, restart, spoil, words
):
    server_state.close()
    (file,) = saved_files(workspace)
    file.write_bytes(spoiled := spoil(file.read_bytes()))
    recovered = restart()
    assert words in recovered.snapshot().notices[0]
    recovered.apply(LATE)
    assert restart().snapshot().scenario.edits == (LATE,)
    assert file.read_bytes() == spoiled


def test_a_full_disk_says_so_and_damages_nothing(workspace, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    study = workspace.wait().study
    workspace.autosave()
    (file,) = saved_files(workspace)
    with monkeypatch.context() as full_disk:
        full_disk.setattr(os, "fsync", refuse)
        workspace.apply(LATE)
        wait_until(lambda: workspace.snapshot().notices)
        assert "the disk is full" in workspace.snapshot().notices[0]
        assert open_study(file) == study
        assert not workspace.saved

    wait_until(lambda: not workspace.snapshot().notices)
    assert open_study(file).scenario().edits == (LATE,)


def test_two_servers_on_one_folder_keep_each_others_work(workspace, restart):
    workspace.wait()
    workspace.autosave()
    twin = restart(keep_running=True)
    for each, edit in ((workspace, LATE), (twin, SetBalanceLimit(500))):
        each.apply(edit)
        each.autosave()
    kept = {open_study(file).scenario().edits for file in saved_files(workspace)}
    assert kept == {(LATE,), (SetBalanceLimit(500),)}
