"""From launching `ppsr serve` to the drawn grid and charts, here and in another checkout in turn.

Chromium is running already, with an empty cache. Make the other checkout as for release.py.
"""

import time
from pathlib import Path
from typing import NamedTuple

from measure import arguments, machine, median, print_table, seconds_text
from page import PAINTED, chromium, served
from playwright.sync_api import Browser

HERE = Path(__file__).resolve().parents[1]
DRAWN = """() => window.ppsr?.grid?.("network").scene?.planFor
  && ["gantt", "curves", "bounds"].every((id) => document.querySelector(`#${id} .trace`))"""
SIZES = "performance.getEntriesByType('resource').map((each) => each.transferSize)"


class Launch(NamedTuple):
    seconds: float
    requests: int
    megabytes: float


def launch(browser: Browser, code: Path) -> Launch:
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    page.set_default_timeout(600_000)
    # A new tab is busy with itself for a moment.
    page.wait_for_timeout(2500)
    began = time.perf_counter()
    with served("ieee118", code) as (url, _):
        page.goto(url, wait_until="commit")
        page.wait_for_function(DRAWN, polling=20)
        page.evaluate(PAINTED)
        seconds, sizes = time.perf_counter() - began, page.evaluate(SIZES)
        page.close()
    return Launch(seconds, len(sizes) + 1, sum(sizes) / 1e6)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, nargs="?", default=HERE, help="the other checkout")
    args = parser.parse_args()
    count, checkouts = 1 if args.quick else 7, (args.other.resolve(), HERE)
    with chromium() as browser:
        # The first round may compile the search.
        rounds = [[launch(browser, code) for code in checkouts] for _ in range(count + 1)][1:]
    rows, medians = [], []
    for name, launches in zip(("The other", "This one"), zip(*rounds, strict=True), strict=True):
        seconds, requests, megabytes = zip(*launches, strict=True)
        medians.append(median(seconds))
        times = f"{medians[-1]:.2f} s ({seconds_text(max(seconds))})"
        rows.append([name, times, f"{median(requests):.0f}", f"{median(megabytes):.1f} MB"])
    print_table(["Checkout", "Launch to drawn charts", "Requests", "Sent"], rows)
    print(f"\nRatio {medians[1] / medians[0]:.2f}. Median (worst) of {count}. {machine()}.")


if __name__ == "__main__":
    main()
