"""Sweeps and siting as whole processes, against solving their scenarios one by one."""

import random
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from measure import PPSR, arguments, machine, print_table, run_process, seconds_text, timed

from ppsr_core.case.edits import apply_edits
from ppsr_core.files.study import open_study, save_study
from ppsr_core.methods.options import Options
from ppsr_core.methods.warm_up import compile_kernels
from ppsr_core.plan.result import Status
from ppsr_core.scenarios.study import Study
from ppsr_core.solving import solve
from ppsr_core.sweeps.figures import figure_range
from ppsr_core.sweeps.model import State, SweepRow

TARGETS = {
    "sweep ieee118 --lose black-start": 40,
    "sweep ieee118 --lose line": 120,
    "site ieee118 --capacity 50": 180,
    "sweep peg1354 --lose black-start": 180,
}
QUICK_TARGETS = {
    "sweep ieee30 --lose black-start": 40,
    "site ieee30 --capacity 30 --buses 6,12": 40,
}
ALONE_SECONDS = 5
# About this much solving is done again with one worker and with two.
REPEATED_SECONDS = 30


class Swept(NamedTuple):
    command: str
    seconds: float
    study: Study

    @property
    def rows(self) -> tuple[SweepRow, ...]:
        return self.study.sweeps[0].rows


def swept(command: str, file: Path, *flags: str, case: Path | None = None) -> Swept:
    verb, name, *question = command.split()
    run = run_process([*PPSR, verb, str(case or name), *question, *flags, "--out", str(file)])
    if run.exit_code:
        sys.exit("\n".join([f"ppsr {command} failed:", *(line for _, line in run.stderr_lines)]))
    return Swept(command, run.seconds, open_study(file))


def solved_alone(study: Study, rows: Sequence[SweepRow]) -> tuple[int, int, float]:
    """How many rows a fresh solve contradicts, how many both prove alike, and its mean time."""
    contradicted, alike, total = 0, 0, 0.0
    for row in rows:
        case = apply_edits(study.case, row.edits)
        options = Options(time_limit=ALONE_SECONDS, explain=False)
        result, seconds = timed(partial(solve, case, options))
        (low, high), (own_low, own_high) = figure_range(row), figure_range(result)
        contradicted += max(low, own_low) > min(high, own_high)
        alike += low == high == own_low == own_high
        total += seconds
    return contradicted, alike, total / len(rows)


def proven_rows(run: Swept) -> list[SweepRow]:
    """Only these are fixed work: a row that runs to its limit takes as long on any machine."""
    proven = (r for r in run.rows if r.state is State.SOLVED and r.status is Status.OPTIMAL)
    chosen: list[SweepRow] = []
    for row in sorted(proven, key=lambda row: row.seconds):
        if sum(each.seconds for each in chosen) < REPEATED_SECONDS:
            chosen.append(row)
    return chosen


def speed_up(runs: Sequence[Swept], folder: Path) -> str:
    losses = [run for run in runs if run.study.sweeps[0].topic.is_loss]
    run = max(losses, key=lambda run: sum(row.seconds for row in proven_rows(run)))
    again = proven_rows(run)
    rows = (
        SweepRow(subject=r.subject, label=r.label, edits=r.edits) if r in again else r
        for r in run.rows
    )
    save_study(
        run.study.with_sweep(replace(run.study.sweeps[0], rows=tuple(rows))), folder / "part"
    )
    one, two = (
        swept(run.command, folder / "out", "--workers", count, case=folder / "part").seconds
        for count in "12"
    )
    return (
        f"{len(again)} proven rows of `{run.command}`: {seconds_text(one)} with one worker, "
        f"{seconds_text(two)} with two, {one / two:.2f} times as fast (target 1.6)."
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--alone", type=int, default=4, help="rows of each sweep to solve alone")
    given = parser.parse_args()
    compile_kernels()
    targets, runs, lines, wrong = QUICK_TARGETS if given.quick else TARGETS, [], [], 0
    with tempfile.TemporaryDirectory() as name:
        for command, target in targets.items():
            runs.append(run := swept(command, Path(name) / "out"))
            sample = random.Random(0).sample(run.rows, min(given.alone, len(run.rows)))
            contradicted, alike, mean = solved_alone(run.study, sample)
            wrong += contradicted
            states = [row.state for row in run.rows]
            lines.append(
                [
                    f"`{command}`",
                    seconds_text(run.seconds),
                    f"{target} s",
                    len(states),
                    sum(row.is_open for row in run.rows),
                    states.count(State.SKIPPED),
                    states.count(State.FAILED),
                    seconds_text(mean * len(states)),
                    f"{len(sample) - contradicted} of {len(sample)} ({alike} proven by both)",
                ]
            )
        scaling = speed_up(runs, Path(name))
    header = ["ppsr", "Time", "Target", "Rows", "Open", "Skipped", "Failed", "One by one", "Agree"]
    print_table(header, lines)
    print(f"\nOne by one: scaled up from the rows solved alone, each capped at {ALONE_SECONDS} s.")
    print(f"{scaling}\n{machine()}")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
