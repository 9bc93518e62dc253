"""What a solve does while its kernels compile. tests/install has a real first run."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psutil

from ppsr_core import Status, solve
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods import warm_up
from ppsr_core.methods.auto import Proofs
from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.prover import Prover
from ppsr_core.methods.searching import SharedSearch
from ppsr_core.methods.warm_up import Kernels
from tests.support.operable import PATIENT
from tests.support.serving import has_ended


def test_a_solve_goes_on_without_the_complete_search_and_uses_it_once_it_is_there(
    first_run, monkeypatch, caplog
):
    compiler, lengths, take_turn = first_run(Kernels.BRANCHING), [], Proofs.take_turn

    def finish_before_the_third_turn(proofs, length):
        if compiler.asked.is_set():
            lengths.append(length)
        if len(lengths) == 3:
            assert warm_up.compiling_line() == Kernels.BRANCHING.value
            compiler.finish()
            warm_up.start_loading(Kernels.BRANCHING).wait()
        take_turn(proofs, length)

    # So that only the complete search can prove the plan, and the annealing's turns are short.
    for name in ("climb", "ask"):
        monkeypatch.setattr(Prover, name, lambda *arguments: None)
    monkeypatch.setattr("ppsr_core.methods.prover.recall", lambda key: [])
    monkeypatch.setattr("ppsr_core.methods.searching._TURN_MOVES", 100)
    monkeypatch.setattr(Proofs, "take_turn", finish_before_the_third_turn)
    result = solve(builtin_case("ieee118"), PATIENT)
    assert (result.status, result.restoration_time) == (Status.OPTIMAL, 20)
    assert len(lengths) >= 3 and max(lengths[:3]) <= 3
    assert caplog.messages == [Kernels.BRANCHING.value]
    assert warm_up.compiling_line() == ""


def test_stop_is_heard_while_the_search_compiles(first_run):
    compiler, stop = first_run(Kernels.ANNEALING), threading.Event()
    with ThreadPoolExecutor() as pool:
        solving = pool.submit(solve, builtin_case("ieee118"), PATIENT, None, stop)
        compiler.asked.wait()
        stop.set()
        assert (solving.result().stopped, solving.result().plan) == (True, None)


def test_compiling_the_search_does_not_count_toward_the_time_limit(first_run, monkeypatch):
    now, case = [0.0], builtin_case("ieee30")
    clock = SimpleNamespace(perf_counter=lambda: now[0])
    for module in ("progress", "searching"):
        monkeypatch.setattr(f"ppsr_core.methods.{module}.time", clock)
    compiler, progress = first_run(Kernels.ANNEALING), Progress(case, PATIENT)
    loading = warm_up.start_loading(Kernels.ANNEALING)
    compiler.asked.wait()

    def wait_an_hour_once(seconds):
        has_waited, now[0] = now[0] > 0, 3600.0
        return has_waited

    monkeypatch.setattr(loading.done, "wait", wait_an_hour_once)
    assert SharedSearch(progress, Shortcuts()).kernels_are_loaded()
    assert progress.seconds_left == PATIENT.time_limit


def test_a_program_that_ends_while_it_compiles_leaves_no_process_behind(tmp_path):
    program = """
import psutil, time
from ppsr_core.methods.warm_up import Kernels, start_loading
start_loading(Kernels.BRANCHING)
while not psutil.Process().children():
    time.sleep(0.01)
print(psutil.Process().children()[0].pid, flush=True)
input()
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", program], env=env, text=True, **pipes) as process:
        helper = psutil.Process(int(process.stdout.readline()))
        _, said = process.communicate("\n")
    assert (process.returncode, said.strip()) == (0, Kernels.BRANCHING.value)
    assert has_ended(helper)
    assert not list(tmp_path.rglob("loop.branch*"))
