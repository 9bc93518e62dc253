"""How soon the page answers: edit to first new plan on screen, Stop, and the server's memory.

Drives a real `ppsr serve` in Chromium. The baseline is the same edit solved with no page.
"""

import itertools
import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from measure import PPSR, PeakMemory, arguments, machine, median, print_table, seconds_text
from playwright.sync_api import Browser, Page, sync_playwright

from ppsr_core.case.edits import SetInService, apply_edits
from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.case.rules import Depth, edits_to
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Event, PlanFound, Result
from ppsr_core.solving import solve

TARGETS = {
    ("ieee118", Depth.PAPER): "1 s",
    ("ieee118", Depth.FULL_LOAD): "3 s",
    ("peg2383", Depth.PAPER): "3 s",
}
FIRST_SOLVE_SECONDS = 5
ROUNDS = 3

# Both scripts end two frames after the change, by when the browser has painted it.
PAINTED = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
EDIT = f"""async (button) => {{
  const grid = ppsr.grid("network"), before = grid.scene.planFor, began = performance.now();
  button.click();
  while (!grid.scene.planFor || grid.scene.planFor === before) {{
    await new Promise((done) => document.addEventListener("ppsr:scene", done, {{ once: true }}));
  }}
  await ({PAINTED})();
  return (performance.now() - began) / 1000;
}}"""
STOP = f"""async (button) => {{
  if (button.hidden) return null;
  const began = performance.now();
  button.click();
  await new Promise((done) => new MutationObserver(done).observe(button, {{ attributes: true }}));
  await ({PAINTED})();
  return (performance.now() - began) / 1000;
}}"""
AT_REST = """() => window.ppsr?.grid("network").scene?.planFor && !ppsr.drawing()
  && document.getElementById("stop").hidden
  && !document.getElementById("ac-verdict")?.textContent.match(/Checking|follows/)"""


@contextmanager
def chromium() -> Iterator[Browser]:
    path = os.environ.get("PPSR_BROWSER") or shutil.which("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@contextmanager
def served(name: str, code: Path | None = None) -> Iterator[tuple[str, int]]:
    """The address and process id of a server. `code` is the checkout that it is to run."""
    where = {} if code is None else {"cwd": code, "env": {**os.environ, "PYTHONPATH": str(code)}}
    with tempfile.TemporaryDirectory() as folder:
        command = [*PPSR, "serve", name, "--no-browser", "--port", "0", "--data-dir", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", **where) as server:
            try:
                assert server.stdout
                yield server.stdout.readline().split()[-1], server.pid
            finally:
                server.terminate()


def come_to_rest(page: Page) -> None:
    page.evaluate("ppsr.command('stop')")
    page.wait_for_function(AT_REST)
    page.wait_for_timeout(500)


def on_the_page(page: Page, depth: Depth, losses: list[str]) -> tuple[list[float], list[float]]:
    """Each edit removes a black-start unit. Stop is pressed while its solve still runs."""
    page.wait_for_function("window.ppsr?.grid('network').scene?.planFor")
    if depth is not Depth.PAPER:
        page.get_by_role("button", name=depth.label, exact=True).evaluate(EDIT)
    page.wait_for_timeout(FIRST_SOLVE_SECONDS * 1000)
    edits, stops = [], []
    for bus in losses * ROUNDS:
        come_to_rest(page)
        remove = page.get_by_label(f"Remove the black-start unit at bus {bus}", exact=True)
        edits.append(remove.evaluate(EDIT))
        stops.append(page.locator("#stop").evaluate(STOP))
        come_to_rest(page)
        page.click("#undo")
        remove.wait_for()
    return edits, [seconds for seconds in stops if seconds is not None]


def without_a_page(case: Case, losses: list[str]) -> list[float]:
    plan = solve(case, Options(time_limit=FIRST_SOLVE_SECONDS)).plan

    def first_plan(bus: str, previous: Plan | None) -> Result:
        stop = threading.Event()

        def hear(event: Event) -> None:
            if isinstance(event, PlanFound):
                stop.set()

        edited = apply_edits(case, [SetInService("unit", (bus,))])
        return solve(edited, Options(previous=previous), hear, stop)

    histories = (first_plan(bus, plan).history for bus in losses)
    return [next(step.seconds for step in steps if step.upper_bound) for steps in histories]


def tab_memory_mb(browser: Browser) -> float:
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    tabs = (psutil.Process(each["id"]) for each in processes if each["type"] == "renderer")
    return max(tab.memory_info().rss for tab in tabs) / 1e6


def row(browser: Browser, name: str, depth: Depth, count: int, other: Path | None) -> list[str]:
    case = apply_edits(builtin_case(name), edits_to(builtin_case(name), depth))
    losses = list(itertools.islice(case.black_starts, count))
    with served(name, other) as (url, pid), PeakMemory(pid) as memory:
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.set_default_timeout(180_000)
        page.goto(url)
        edits, stops = on_the_page(page, depth, losses)
        tab_mb = tab_memory_mb(browser)
        page.close()
    return [
        name + ", to full load" * (depth is Depth.FULL_LOAD) + ", the other" * bool(other),
        f"{seconds_text(median(edits))} ({seconds_text(max(edits))})",
        TARGETS[name, depth],
        seconds_text(median(without_a_page(case, losses))),
        f"{seconds_text(median(stops))} ({seconds_text(max(stops))})" if stops else "ended first",
        f"{memory.mb:,.0f} + {tab_mb:,.0f} MB",
    ]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, nargs="?", help="another checkout, to measure in turn")
    args = parser.parse_args()
    checkouts = [args.other.resolve(), None] if args.other else [None]
    cases, count = (list(TARGETS)[:2], 1) if args.quick else (list(TARGETS), 5)
    with chromium() as browser:
        # The other checkout may be a release that cannot plan to full load.
        rows = [
            row(browser, name, depth, count, code)
            for name, depth in cases
            for code in (checkouts if depth is Depth.PAPER else [None])
        ]
    print(f"{machine()}. Median (worst) of {count * ROUNDS} black-start losses.\n")
    header = ["Case", "Edit to plan on screen", "Target", "With no page", "Stop", "Server + tab"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
