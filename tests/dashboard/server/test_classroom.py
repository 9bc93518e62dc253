"""Real solves on a real server."""

import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import SetWindow
from ppsr_core.plan.verify import verify
from tests.support.cluster import wait_until
from tests.support.serving import Visitor


def proven_at(periods):
    return f"Everything started by {clock(periods)} — proven fastest"


def test_twenty_browsers_each_keep_their_own_work(server):
    def work(periods):
        visitor = Visitor(server.url)
        visitor.command("branch", name=f"Mine {periods}")
        visitor.command("set_window", unit="20", earliest=5 * periods, latest="")
        return visitor

    times = range(13, 33)
    with ThreadPoolExecutor(len(times)) as pool:
        visitors = list(pool.map(work, times))
    assert [visitor.headline() for visitor in visitors] == [proven_at(time) for time in times]
    names = {tuple(s.name for s in w.snapshot().study.scenarios) for w in server.state.workspaces()}
    assert names == {("Base case", f"Mine {time}") for time in times}


def test_fifty_rapid_edits_end_on_the_last_and_leave_nothing_behind(server_state, workspace):
    def solving_threads():
        names = ("ppsr-task", "ppsr-search")
        return {thread for thread in threading.enumerate() if thread.name.startswith(names)}

    workspace.wait()
    others, cases = solving_threads(), []
    for earliest in range(63, 13, -1):
        workspace.apply(SetWindow("20", earliest))
        cases.append(weakref.ref(workspace.snapshot().case))
    snapshot = workspace.wait()
    assert (snapshot.result.status, snapshot.result.restoration_time) == ("optimal", 14)
    assert verify(snapshot.case, snapshot.current.plan) == []

    wait_until(lambda: solving_threads() <= others)
    gc.collect()
    # The case on screen, and the one before it.
    assert sum(case() is not None for case in cases) <= 2
