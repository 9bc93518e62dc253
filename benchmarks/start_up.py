"""The CPU time of a small `ppsr solve`, and of two things that it takes care not to load."""

import statistics
import subprocess
import sys

RUNS = 9
PARTS = ("ppsr solve ieee30", "Importing networkx", "Loading Numba's compiler")
PROCESS = """
import contextlib, sys, time
from ppsr_cli.__main__ import run

sys.argv = ["ppsr", "solve", "ieee30"]
with contextlib.suppress(SystemExit):
    run()
solved = time.process_time()
import networkx
imported = time.process_time()
from numba.core.registry import cpu_target
cpu_target.target_context.refresh()
print(solved, imported - solved, time.process_time() - imported)
"""


def measure() -> list[float]:
    done = subprocess.run([sys.executable, "-c", PROCESS], capture_output=True, check=True)
    return [float(seconds) for seconds in done.stdout.splitlines()[-1].split()]


if __name__ == "__main__":
    runs = [measure() for _ in range(RUNS)]
    for part, seconds in zip(PARTS, zip(*runs, strict=True), strict=True):
        print(f"{part}: {statistics.median(seconds):.2f} s")
