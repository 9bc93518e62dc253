import threading

import pytest

from ppsr_core.search import warm_up
from ppsr_dashboard.server import first_solve
from tests.support.cluster import wait_until


@pytest.fixture
def compiled(monkeypatch):
    """Compiling lasts until this is set."""
    compiled = threading.Event()
    monkeypatch.setattr(warm_up, "compile_kernels", compiled.wait)
    monkeypatch.setattr(first_solve, "_QUIET_SECONDS", 0)
    yield compiled
    compiled.set()


def test_a_solve_waits_for_the_compiler_says_so_and_can_be_stopped(compiled, server):
    workspace = server.hub.workspace("a browser")
    (notice,) = wait_until(lambda: workspace.snapshot().result.notices)
    assert notice.startswith("Compiling")
    workspace.stop()
    assert (workspace.wait().result.stopped, workspace.wait().shown) == (True, None)

    workspace.solve_again()
    compiled.set()
    assert workspace.wait().result.restoration_time == 12
