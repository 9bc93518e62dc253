"""What the benchmarks share: timing, memory, and the printed table."""

import argparse
import contextlib
import math
import os
import platform
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import IO, Self, TypeVar

import psutil

from ppsr_core.workers.parallel import usable_cores

__all__ = [
    "PPSR",
    "PeakMemory",
    "Run",
    "arguments",
    "machine",
    "median",
    "percentile",
    "print_table",
    "run_process",
    "seconds_text",
    "timed",
]

Value = TypeVar("Value")

PPSR = (sys.executable, "-m", "ppsr_cli")
_SAMPLE_SECONDS = 0.1


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="only show that the benchmark runs")
    return parser


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def percentile(values: Iterable[float], percent: float) -> float:
    """The least value that `percent` of them do not exceed."""
    ordered = sorted(values)
    return ordered[max(0, math.ceil(len(ordered) * percent / 100) - 1)]


class PeakMemory:
    """The most resident memory that a process and its descendants held at once, in `mb`.

    Libraries that they share count once in each, so the figure errs high.
    """

    def __init__(self, pid: int | None = None) -> None:
        self.mb = 0.0
        self._root = psutil.Process(pid)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()
        self._thread.join()
        self._sample()

    def _watch(self) -> None:
        while not self._done.wait(_SAMPLE_SECONDS):
            self._sample()

    def _sample(self) -> None:
        total = 0
        for process in _family(self._root):
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        self.mb = max(self.mb, total / 1e6)


@dataclass(frozen=True)
class Run:
    """Each line of `stderr_lines` comes with the seconds from launch at which it arrived."""

    seconds: float
    peak_mb: float
    exit_code: int
    stdout: str
    stderr_lines: list[tuple[float, str]]
    capped: bool


def run_process(command: Sequence[str], cap: float | None = None, code: Path | None = None) -> Run:
    """Time a command from launch to exit. After `cap` seconds it is killed, with its children.

    `code` is the checkout of ppsr that the command is to run.
    """
    env = None if code is None else {**os.environ, "PYTHONPATH": str(code)}
    began = time.perf_counter()
    pipe = subprocess.PIPE
    process = psutil.Popen(
        command, stdout=pipe, stderr=pipe, encoding="utf-8", errors="replace", cwd=code, env=env
    )
    stdout: list[tuple[float, str]] = []
    stderr: list[tuple[float, str]] = []
    capped = threading.Event()

    def read(stream: IO[str], lines: list[tuple[float, str]]) -> None:
        for line in stream:
            lines.append((time.perf_counter() - began, line.rstrip("\n")))

    def kill() -> None:
        capped.set()
        for member in _family(process):
            with contextlib.suppress(psutil.Error):
                member.kill()

    timer = threading.Timer(cap or threading.TIMEOUT_MAX, kill)
    reader = threading.Thread(target=read, args=(process.stderr, stderr), daemon=True)
    with process, PeakMemory(process.pid) as memory:
        timer.start()
        reader.start()
        try:
            read(process.stdout, stdout)
            exit_code = process.wait()
        finally:
            timer.cancel()
        seconds = time.perf_counter() - began
        reader.join()
    text = "\n".join(line for _, line in stdout)
    return Run(seconds, memory.mb, exit_code, text, stderr, capped.is_set())


def seconds_text(seconds: float | None) -> str:
    if seconds is None or math.isinf(seconds):
        return "-"
    return f"{seconds:.{2 if seconds < 1 else 1 if seconds < 100 else 0}f} s"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, so that the docs can take it as it is."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print(f"| {' | '.join(map(str.ljust, row, widths))} |", flush=True)


def machine() -> str:
    cores, memory = usable_cores(), psutil.virtual_memory().total / 2**30
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{cores} cores, {memory:.0f} GiB, {system}"


def _family(root: psutil.Process) -> list[psutil.Process]:
    try:
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []
