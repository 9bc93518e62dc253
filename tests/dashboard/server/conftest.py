import pytest

from dashboard.server import hub as hub_module
from ppsr_core.files.builtin import builtin_case
from ppsr_core.scenarios.study import Study
from tests.support.scripted import ScriptedSolver


@pytest.fixture
def solver():
    return ScriptedSolver()


@pytest.fixture
def scripted_hub(tmp_path, solver, monkeypatch):
    """Two solves at a time, and no pause but those that the test calls for."""
    monkeypatch.setattr(hub_module, "usable_cores", lambda: 2)
    monkeypatch.setattr(hub_module, "_TURN_CHECK_SECONDS", 3600)
    hub = hub_module.Hub(tmp_path, Study(builtin_case("ieee30")), solver)
    yield hub
    for workspace in hub.workspaces():
        workspace.abandon_solves()
    solver.close()
    hub.close()


@pytest.fixture
def mine(scripted_hub, solver):
    """A workspace whose base case is proven at 12."""
    workspace = scripted_hub.workspace("mine")
    solver.next().answer(12)
    return workspace
