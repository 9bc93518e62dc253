import pytest
from hypothesis import HealthCheck, settings

from ppsr_core.case.model import Case
from ppsr_core.files.builtin import builtin_case
from ppsr_core.scenarios.study import Study

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


@pytest.fixture
def port():
    return 0


@pytest.fixture
def start_server(tmp_path, port):
    """Starts real servers on free ports. They share one data folder unless given another."""
    from dashboard.web import Server

    servers = []

    def start(start=None, host="127.0.0.1", folder=tmp_path / "data"):
        study = Study(start) if isinstance(start, Case) else start
        servers.append(Server(study, host, port, folder))
        return servers[-1]

    yield start
    for server in servers:
        server.close()


@pytest.fixture
def server(start_server):
    return start_server(builtin_case("ieee30"))


@pytest.fixture
def server_state(tmp_path):
    from dashboard.server.sessions import ServerState

    server_state = ServerState(tmp_path / "data", Study(builtin_case("ieee30")))
    yield server_state
    server_state.close()


@pytest.fixture
def workspace(server_state):
    return server_state.workspace("a browser")


@pytest.fixture
def first_run(monkeypatch):
    """Takes the sets of kernels that are to be missing."""
    from tests.support.compiling import FirstRun

    runs = []

    def begin(*missing):
        runs.append(FirstRun(monkeypatch, *missing))
        return runs[-1]

    yield begin
    for run in runs:
        run.finish()
