"""Frames a second while a plan plays, in Chromium at 1920x1080 without a graphics card.

Each run plays from the blackout to the last start. The baselines only mark ever more buses, with
no charts, caption or round trip: first as the page does it, then with Cytoscape drawing every bus.
"""

import shutil
import tempfile
import threading
from pathlib import Path

from measure import arguments, machine, print_table
from playwright.sync_api import Page, sync_playwright

from dashboard.web import Server
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.options import Options
from ppsr_core.plan.result import Event, PlanFound
from ppsr_core.scenarios.study import BASE_SCENARIO, Scenario, Study
from ppsr_core.solving import solve

TARGETS = {"ieee118": 20, "peg2383": 3}
PERIODS = {"ieee118": 20, "peg2383": 23}
# Two presses of "+" give four times the usual speed.
SECONDS_PER_PERIOD = 1.5 / 4

COUNT_FRAMES = """async ([seconds, restyle]) => {
  const grid = ppsr.grid("network");
  const stamps = [await new Promise(requestAnimationFrame)];
  for (let share = 0; share < 1; share = (stamps.at(-1) - stamps[0]) / 1000 / seconds) {
    const { buses } = grid.model;
    if (restyle) grid.mark("changed", buses.slice(0, Math.ceil(share * buses.length)));
    stamps.push(await new Promise(requestAnimationFrame));
  }
  if (restyle) grid.mark("changed", []);
  return (1000 * (stamps.length - 1)) / (stamps.at(-1) - stamps[0]);
}"""
SKETCH_ABOVE = """buses => {
  const before = ppsr.GridOverview.MOST_IN_FULL;
  ppsr.GridOverview.MOST_IN_FULL = buses;
  ppsr.grid("network").refresh();
  return before;
}"""


def solved(name: str) -> Study:
    """With the first plan that takes `PERIODS`. The proof is not what is measured."""
    case, stop = builtin_case(name), threading.Event()

    def hear(event: Event) -> None:
        if isinstance(event, PlanFound) and event.plan.restoration_time <= PERIODS[name]:
            stop.set()

    result = solve(case, Options(time_limit=300), hear, stop)
    return Study(case, (Scenario(BASE_SCENARIO, result=result),))


def play(page: Page, clock: str, seconds: float) -> tuple[float, int]:
    """Frames a second, and requests other than the page's own poll for changes."""
    began = page.evaluate("performance.now()")
    rate = page.evaluate(COUNT_FRAMES, [seconds, False])
    assert page.inner_text(clock) != "0 min", "The clock did not run."
    requests = page.evaluate(
        """since => performance.getEntriesByType("resource")
             .filter((each) => each.startTime > since && !each.name.includes("_pulse")).length""",
        began,
    )
    return rate, requests


def measure(page: Page, seconds: float) -> list[str]:
    page.wait_for_selector(".playback fieldset:enabled")
    page.wait_for_selector("#gantt .barlayer path")
    page.wait_for_timeout(1000)
    for key in ("+", "+", "Space"):
        page.keyboard.press(key)
    in_plan, plan_requests = play(page, ".player-time", seconds)
    page.keyboard.press("Escape")
    marking = page.evaluate(COUNT_FRAMES, [seconds, True])
    usual = page.evaluate(SKETCH_ABOVE, 10**9)
    cytoscape = page.evaluate(COUNT_FRAMES, [seconds, True])
    page.evaluate(SKETCH_ABOVE, usual)

    page.get_by_role("tab", name="Present").click()
    page.locator("#present-steps").get_by_text("Playback").click()
    for key in ("f", "+", "+", "r"):
        page.keyboard.press(key)
    presented, present_requests = play(page, ".present-clock", seconds)
    rates = [f"{rate:.0f}" for rate in (in_plan, presented, marking, cytoscape)]
    return [*rates, str(plan_requests + present_requests)]


def main() -> None:
    quick = arguments(__doc__).parse_args().quick
    rows = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        for name in ["ieee118"] if quick else TARGETS:
            seconds = 2 if quick else PERIODS[name] * SECONDS_PER_PERIOD
            server = Server(solved(name), port=0, folder=Path(folder))
            try:
                with browser.new_page(viewport={"width": 1920, "height": 1080}) as page:
                    page.set_default_timeout(120_000)
                    page.goto(server.url)
                    page.evaluate("performance.setResourceTimingBufferSize(100000)")
                    rows.append([name, TARGETS[name], *measure(page, seconds)])
            finally:
                server.close()
    print(f"Frames a second, on {machine()}")
    header = ["Case", "Target", "Plan view", "Present", "Marking", "Cytoscape alone", "Requests"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
