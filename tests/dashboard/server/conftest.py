import pytest

from dashboard.server import sessions
from ppsr_core.files.builtin import builtin_case
from ppsr_core.scenarios.study import Study
from tests.support.scripted import ScriptedSolver


@pytest.fixture
def solver():
    return ScriptedSolver()


@pytest.fixture
def scripted_state(tmp_path, solver, monkeypatch):
    """Two solves at a time, and no pause but those that the test calls for."""
    monkeypatch.setattr(sessions, "usable_cores", lambda: 2)
    monkeypatch.setattr(sessions, "_TURN_CHECK_SECONDS", 3600)
    server_state = sessions.ServerState(tmp_path, Study(builtin_case("ieee30")), solver)
    yield server_state
    for workspace in server_state.workspaces():
        workspace.abandon_solves()
    solver.close()
    server_state.close()


@pytest.fixture
def mine(scripted_state, solver):
    """A workspace whose base case is proven at 12."""
    workspace = scripted_state.workspace("mine")
    solver.next().answer(12)
    return workspace
