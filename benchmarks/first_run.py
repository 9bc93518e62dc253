"""The first run: from a fresh clone to a plan on the page, and a solve with nothing compiled.

Each checkout is cloned, so only what is committed counts. Nothing downloaded before is reused,
and the install needs the internet. Make the other checkout as for release.py.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import machine, print_table, seconds_text, timed
from page import PAINTED, chromium
from playwright.sync_api import Browser

HERE = Path(__file__).resolve().parents[1]
HAS_PLAN = '() => window.ppsr?.grid?.("network").scene?.planFor'
IS_COMPILED = '() => !document.getElementById("compiling")?.textContent'
ENV = os.environ | {"PIP_NO_CACHE_DIR": "1", "UV_NO_CACHE": "1", "PYTHONPATH": ""}


def first_page(browser: Browser, clone: Path) -> tuple[float, float]:
    """The seconds until the plan is drawn, and until everything is compiled."""
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    page.set_default_timeout(900_000)
    flags = ["--no-browser", "--port", "0", "--data-dir", str(clone / "data")]
    command, began = [sys.executable, "run.py", "serve", *flags], time.perf_counter()
    with subprocess.Popen(command, cwd=clone, env=ENV, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            page.goto(server.stdout.readline().split()[-1])
            page.wait_for_function(HAS_PLAN, polling=100)
            page.evaluate(PAINTED)
            planned = time.perf_counter() - began
            page.wait_for_function(IS_COMPILED, polling=100)
            return planned, time.perf_counter() - began
        finally:
            page.close()
            server.terminate()


def first_solve(python: Path, code: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        command = [python, "-m", "ppsr_cli", "solve", "ieee118"]
        env = ENV | {"NUMBA_CACHE_DIR": cache}
        run = subprocess.run
        return timed(lambda: run(command, cwd=code, env=env, capture_output=True, check=True))[1]


def measure(browser: Browser, checkout: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder) / "ppsr"
        subprocess.run(["git", "clone", "--quiet", checkout, clone], check=True)
        planned, compiled = first_page(browser, clone)
        python = clone / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        return [seconds_text(each) for each in (planned, compiled, first_solve(python, clone))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, nargs="?", help="another checkout, as a baseline")
    other = parser.parse_args().other
    checkouts = {"This one": HERE} | ({"The other": other.resolve()} if other else {})
    with chromium() as browser:
        rows = [[name, *measure(browser, checkout)] for name, checkout in checkouts.items()]
    header = ["Checkout", "Clone to first plan", "To all compiled", "First solve of ieee118"]
    print_table(header, [*rows, ["Target", "100 s", "", "40 s"]])
    print(f"\nOne run of each. {machine()}.")


if __name__ == "__main__":
    main()
