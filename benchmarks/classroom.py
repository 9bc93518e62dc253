"""Twenty users on one server, on loopback.

Planners: each opens IEEE-118 and makes a seeded change every 5 to 25 s, even if the last is not
yet solved. They work for two halves. After each the server comes to rest, and what it holds then
is counted.

Trainees: each makes a move every 2 to 10 s, asks for a hint before one in ten, and begins again
after the debrief. A class in a drill is set against one in an exercise of about its size.
"""

import csv
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import psutil
from measure import PPSR, arguments, machine, median, percentile, print_table, seconds_text
from simulated_page import SimulatedPage

from ppsr_core.case.model import Kind
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.drill_builtin import builtin_drills
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.meters import safe_block, steps_to_try
from ppsr_core.training.drill.moves import CloseLine, PickUp, RunClock

CASE = builtin_case("ieee118")
THINKING_SECONDS = (5, 25)
QUICK_SECONDS = 0.5
MOST_EDITS = 3
REST_SECONDS = 3
MOVE_SECONDS = (2, 10)
EXERCISE, DRILL = "two-valleys", "two-islands"

Move = tuple[str, dict[str, Any]]
SKIP: Move = ("train_wait", {"skip": True})
EXERCISE_MOVES: list[Move] = [
    ("train_island", {"island": "1"}),
    *(("train_paint", {"buses": bus}) for bus in "24536"),
    ("train_island", {"island": "9"}),
    *(("train_paint", {"buses": bus}) for bus in "87"),
    ("train_begin", {}),
    *(("train_start", {"unit": unit}) for unit in "238"),
    SKIP,
    ("train_wait", {}),
    *(("train_start", {"unit": unit}) for unit in "647"),
]


class User:
    def __init__(self, url: str, seed: int) -> None:
        self.waits: list[float] = []
        self._url, self._dice, self._edits = url, random.Random(seed), 0
        self._changed_at: float | None = None
        self.page: SimulatedPage

    def arrive(self, within: float) -> None:
        time.sleep(self._dice.uniform(0, within))
        self.page = SimulatedPage(self._url)

    def work(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        due = time.monotonic() + self._dice.uniform(0, min(seconds, THINKING_SECONDS[1]) / 2)
        while (now := time.monotonic()) < end:
            if now >= due:
                self._note_wait()
                self._change()
                self._changed_at, due = now, now + self._dice.uniform(*THINKING_SECONDS)
            self.page.beat()
            if self.page.headline.startswith("Everything") or not self.page.solving:
                self._note_wait()
        self._note_wait()
        self.page.command("stop")
        while self.page.solving:
            self.page.beat()

    def _note_wait(self) -> None:
        """A wait that the next change cuts short counts too, at its length so far."""
        if self._changed_at is not None:
            self.waits.append(time.monotonic() - self._changed_at)
            self._changed_at = None

    def _change(self) -> None:
        dice, command = self._dice, self.page.command
        self.page.view = "compare" if dice.random() < 0.1 else "plan"
        if self._edits == MOST_EDITS:
            for _ in range(self._edits):
                command("undo")
            self._edits = 0
        self._edits += 1
        generator = dice.choice([u for u in CASE.units if u.kind is Kind.GENERATOR])
        match dice.randrange(4):
            case 0:
                command("add_black_start", bus=generator.bus, capacity_mw=dice.randint(10, 60))
            case 1:
                command("set_window", unit=generator.id, earliest=5 * dice.randint(2, 12))
            case 2:
                command("set_balance", limit_mw=dice.randint(150, 400))
            case _:
                command("set_service", what="unit", name=generator.id)


@contextmanager
def server() -> Iterator[tuple[psutil.Popen, str]]:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--no-browser", "--port", "0", "--data-dir", folder]
        with psutil.Popen([*PPSR, *flags], stdout=subprocess.PIPE, text=True) as process:
            try:
                yield process, re.findall(r"http://\S+", process.stdout.readline())[0]
            finally:
                process.terminate()


def in_use(process: psutil.Process) -> tuple[int, int, int]:
    """Threads, processes and MB of the server with its solver processes."""
    time.sleep(REST_SECONDS)
    family = [process, *process.children(recursive=True)]
    megabytes = round(sum(each.memory_info().rss for each in family) / 1e6)
    return process.num_threads(), len(family), megabytes


def lesson(count: int, seconds: float) -> dict[str, object]:
    with server() as (process, url), ThreadPoolExecutor(count) as pool:
        users, rests = [User(url, seed) for seed in range(count)], []
        list(pool.map(lambda user: user.arrive(count / 2), users))
        for _ in range(2):
            list(pool.map(lambda user: user.work(seconds / 2), users))
            rests.append(in_use(process))
        for user in users:
            user.page.close()
    times = [each for user in users for each in user.page.times]
    waits = [each for user in users for each in user.waits]
    failures = [each for user in users for each in user.page.failures]
    for failure in set(failures):
        print(f"Failed: {failure}", file=sys.stderr)
    counted = zip(("Threads", "Processes", "MB"), *rests, strict=True)
    return {
        "Minutes": f"{seconds / 60:.3g}",
        "Changes": len(waits),
        "Requests (failed)": f"{len(times):,} ({len(failures)})",
        f"Answered within {QUICK_SECONDS} s": (
            f"{sum(each <= QUICK_SECONDS for each in times) / len(times):.1%}"
        ),
        "Request: median, 95th percentile": spread(times),
        "Change to new plan: median, 95th percentile": spread(waits),
        **{f"{name} at rest: halfway, end": f"{half}, {end}" for name, half, end in counted},
    }


def drill_moves() -> Iterator[Move]:
    """Every safe closing and start, one block by hand, and then the clock, until it is finished."""
    attempt = DrillAttempt.of(builtin_drills()[DRILL])
    while not attempt.over:
        position = attempt.position
        if step := next(filter(position.allows, steps_to_try(position)), None):
            attempt = attempt.play(step)
            yield ("drill_close" if isinstance(step, CloseLine) else "drill_start"), vars(step)
            continue
        if bus := next((meter.safe_bus for meter in attempt.meters if meter.safe_bus), None):
            attempt = attempt.play(PickUp(bus, safe_block(position, bus)))
            yield "drill_pick_up_safely", {"bus": bus}
        if not attempt.over:
            attempt = attempt.play(RunClock(routine=True))
            yield SKIP


def train(page: SimulatedPage, moves: list[Move], seconds: float, seed: int) -> list[float]:
    """How long each move took to be answered."""
    dice, waits, end = random.Random(seed), list[float](), time.monotonic() + seconds
    place = 0
    while True:
        if place < len(moves) and dice.random() < 0.1:
            page.command("train_hint")
        due = time.monotonic() + dice.uniform(*MOVE_SECONDS)
        while time.monotonic() < min(due, end):
            page.beat()
        if due > end:
            return waits
        if place < len(moves):
            name, values = moves[place]
            waits.append(page.answered(name, **values))
            place += 1
        elif page.command("train_again"):
            place = 0


def training(name: str, moves: list[Move], count: int, seconds: float) -> dict[str, object]:
    def join(number: int) -> SimulatedPage:
        page = SimulatedPage(url, "train")
        page.command("train_join", code=code)
        page.command("train_name", trainee=f"Trainee {number}")
        page.beat()
        return page

    with server() as (process, url), ThreadPoolExecutor(count) as pool:
        instructor = SimulatedPage(url, "train")
        while not instructor.command("train_shipped", name=name):
            time.sleep(1)
        instructor.answered("train_share", name=name)
        code = instructor.token("train-class-changed")[0]
        if name == DRILL:
            instructor.command("drill_admit", code=code)
        pages = list(pool.map(join, range(count)))
        began = sum(process.cpu_times()[:2])
        runs = [pool.submit(train, page, moves, seconds, seed) for seed, page in enumerate(pages)]
        while not all(run.done() for run in runs):
            instructor.beat()
        used = sum(process.cpu_times()[:2]) - began
        rows = list(csv.DictReader(instructor.text(f"/_train/{code}/results").splitlines()))
        for page in (instructor, *pages):
            page.close()
    waits = [each for run in runs for each in run.result()]
    failures = [each for page in (instructor, *pages) for each in page.failures]
    return {
        "Moves (failed requests)": f"{len(waits):,} ({len(failures)})",
        "Attempts finished": sum(row["Stage"] == "Finished" for row in rows),
        "Moves refused": sum(int(row["Refusals"]) for row in rows),
        "Move to its drawing: median, 95th percentile": spread(waits),
        "Slowest move": seconds_text(max(waits)),
        "The server's share of one core": f"{used / seconds:.0%}",
    }


def spread(values: list[float]) -> str:
    return f"{seconds_text(median(values))}, {seconds_text(percentile(values, 95))}"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="how long the class works")
    parser.add_argument("--users", type=int, default=20)
    parser.add_argument("--only", choices=("planners", "trainees"))
    options = parser.parse_args()
    users, seconds = (3, 12.0) if options.quick else (options.users, options.minutes * 60)
    print(machine())
    if options.only != "trainees":
        alone, together = lesson(1, min(seconds, 60)), lesson(users, seconds)
        print_table(["", "1 user", f"{users} users"], ([k, alone[k], together[k]] for k in alone))
    if options.only != "planners":
        plain = training(EXERCISE, EXERCISE_MOVES, users, seconds)
        drill = training(DRILL, list(drill_moves()), users, seconds)
        titles = ["", f"{users} in an exercise", f"{users} in a drill"]
        print_table(titles, ([k, plain[k], drill[k]] for k in plain))


if __name__ == "__main__":
    main()
