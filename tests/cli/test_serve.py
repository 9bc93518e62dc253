"""`ppsr serve` as a process: how it starts, ends, and is killed."""

import contextlib
import os
import signal
import subprocess
import sys

import psutil
import pytest

from dashboard import web
from dashboard.server import guards
from ppsr_cli import serve
from ppsr_cli.main import main
from tests.support.cluster import wait_until
from tests.support.serving import (
    PATIENCE_SECONDS,
    Visitor,
    has_ended,
    has_saved_proof,
    saved_studies,
    serving,
)

# As `ppsr`, but once the file `stall` exists, it hangs between writing a study and renaming it.
STALLING = """
import os, pathlib, sys, threading
from ppsr_cli.__main__ import run
stall, sync = pathlib.Path(sys.argv.pop(1)), os.fsync
def fsync(descriptor):
    if stall.exists():
        os.ftruncate(descriptor, 100)
        stall.unlink()
        threading.Event().wait()
    sync(descriptor)
os.fsync = fsync
run()
"""


def test_a_server_killed_mid_save_comes_back_with_the_last_whole_save(tmp_path):
    stall = tmp_path / "stall"
    with serving(tmp_path, "ieee30", command=(sys.executable, "-c", STALLING, stall)) as server:
        visitor = Visitor(server.url)
        visitor.command("set_window", unit="20", earliest=100, latest="")
        headline = visitor.headline()
        assert "1 h 40 min" in headline
        wait_until(lambda: has_saved_proof(tmp_path, 20))
        stall.touch()
        visitor.command("set_window", unit="20", earliest=150, latest="")
        wait_until(lambda: not stall.exists())
        solvers = server.children(recursive=True)
        server.kill()
    wait_until(lambda: all(map(has_ended, solvers)))
    assert list(tmp_path.rglob("*.unfinished"))

    with serving(tmp_path, "serve", "ieee30") as server:
        visitor.url = server.url
        assert visitor.headline() == headline


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process group.")
def test_a_killed_solver_costs_no_plan_and_ctrl_c_leaves_nothing_running(tmp_path):
    def hear_ctrl_c():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    # The exact method cannot close this case, so the solve is still going when it is hit.
    with serving(tmp_path, "ieee118", preexec_fn=hear_ctrl_c) as server:
        visitor = Visitor(server.url)
        proven = visitor.headline()
        assert "1 h 40 min — proven" in proven
        visitor.command(
            "set_options", method="exact", solver="highs", time_limit=600, seed=0, runs=1
        )
        wait_until(lambda: kill_solvers(server) or not visitor.get("/_pulse").json()["solving"])
        assert "1 h 40 min" in visitor.headline()
        assert Visitor(server.url).headline() == proven

        visitor.command("branch", name="Last thing I did")
        visitor.command("again")
        solvers = server.children(recursive=True)
        os.killpg(server.pid, signal.SIGINT)
        assert server.wait(PATIENCE_SECONDS) == 0
    assert solvers and all(map(has_ended, solvers))
    assert "Last thing I did" in [study.current for study in saved_studies(tmp_path)]


def kill_solvers(server):
    for solver in server.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            solver.kill()


def test_another_host_gets_a_token_in_the_link_that_is_printed_and_opened(
    tmp_path, monkeypatch, capsys
):
    opened = []
    monkeypatch.setattr(web, "listen", lambda host, port: guards.listen("127.0.0.1", 0))
    monkeypatch.setattr(serve.webbrowser, "open", opened.append)
    monkeypatch.setattr(serve.signal, "signal", lambda number, handler: None)
    monkeypatch.setattr(serve, "wait_for", lambda event: wait_until(lambda: opened))
    with pytest.raises(SystemExit, match="0"):
        main(["--host", "classroom.invalid", "--data-dir", str(tmp_path)])
    assert opened[0].startswith("http://classroom.invalid:") and "/?token=" in opened[0]
    assert opened[0] in capsys.readouterr().out


# As `ppsr`, but the disk is full.
FULL_DISK = """
import errno, os
from ppsr_cli.__main__ import run
def fsync(descriptor):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
os.fsync = fsync
run()
"""


def test_ctrl_c_on_a_full_disk_names_the_unsaved_work_and_exits_with_an_error(tmp_path):
    command = (sys.executable, "-c", FULL_DISK)
    with serving(tmp_path, "ieee30", command=command, stderr=subprocess.PIPE) as process:
        visitor = Visitor(process.url)
        visitor.command("set_reserve", percent=1)
        visitor.command("train_shipped", name="three-units")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_SECONDS) == 2
        told = process.stderr.read()
    assert "The latest changes to the study IEEE-30 were not saved: the disk is full" in told
    assert "cannot save your training" in told
