"""Frames a second while a plan plays, in Chromium at 1920x1080 without a graphics card.

Each run plays from the blackout to the last start. The baselines only mark ever more buses, with
no charts, caption or round trip: first as the page does it, then with Cytoscape drawing every bus.
Make the other checkout as for release.py.
"""

import tempfile
from pathlib import Path

from measure import PPSR, arguments, machine, print_table, run_process
from page import chromium, served
from playwright.sync_api import Page, ViewportSize

TARGETS = {"ieee118": 20, "peg2383": 3}
SCREEN: ViewportSize = {"width": 1920, "height": 1080}
PERIODS = {"ieee118": 20, "peg2383": 23}
# Two presses of "+" give four times the usual speed.
SECONDS_PER_PERIOD = 1.5 / 4

COUNT_FRAMES = """async ([seconds, restyle]) => {
  const grid = ppsr.grid("network");
  const mark = (share) => {
    const { buses } = grid.model;
    grid.model.mark("changed", buses.slice(0, Math.ceil(share * buses.length)));
    grid.refresh();
  };
  const stamps = [await new Promise(requestAnimationFrame)];
  for (let share = 0; share < 1; share = (stamps.at(-1) - stamps[0]) / 1000 / seconds) {
    if (restyle) mark(share);
    stamps.push(await new Promise(requestAnimationFrame));
  }
  if (restyle) mark(0);
  return (1000 * (stamps.length - 1)) / (stamps.at(-1) - stamps[0]);
}"""
SKETCH_ABOVE = """buses => {
  const before = ppsr.GridOverview.MOST_IN_FULL;
  ppsr.GridOverview.MOST_IN_FULL = buses;
  ppsr.grid("network").refresh();
  return before;
}"""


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
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, nargs="?", help="another checkout, to measure in turn")
    args, rows = parser.parse_args(), []
    checkouts = [args.other.resolve(), None] if args.other else [None]
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        for name in ["ieee118"] if args.quick else TARGETS:
            seconds = 2 if args.quick else PERIODS[name] * SECONDS_PER_PERIOD
            study = str(Path(folder) / f"{name}.json")
            # Both play one plan. The other checkout saves it, as it may not read a later format.
            run_process(
                [*PPSR, "solve", name, "--time-limit", "20", "--out", study], code=checkouts[0]
            )
            for code in checkouts:
                with (
                    served(study, code) as (url, _),
                    browser.new_page(viewport=SCREEN) as page,
                ):
                    page.set_default_timeout(120_000)
                    page.goto(url)
                    page.evaluate("performance.setResourceTimingBufferSize(100000)")
                    label = f"{name}, the other" if code else name
                    rows.append([label, TARGETS[name], *measure(page, seconds)])
    print(f"Frames a second, on {machine()}")
    header = ["Case", "Target", "Plan view", "Present", "Marking", "Cytoscape alone", "Requests"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
