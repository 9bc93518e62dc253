"""Whole commands in this checkout and in another, taken in turn.

The baseline of every benchmark that takes another checkout is release 1.1. Make it with
`git worktree add FOLDER c3fd112`. Both run on this environment's libraries.
"""

import sys
import tempfile
from pathlib import Path

from measure import PPSR, arguments, machine, median, print_table, run_process, seconds_text

HERE = Path(__file__).resolve().parents[1]
CASES = ("ieee30", "ieee118", "ieee300-100mw", "ieee300", "peg1354", "rte1888", "rte1951")
COMMANDS = (
    *(f"solve {case} --solver highs --seed {{seed}}" for case in CASES),
    "solve ieee30 --solver highs --method exact --seed {seed}",
    "sweep ieee30 --solver highs --lose line",
    "report ieee118 --out {folder}/{seed}.pdf",
    "report ieee118 --out {folder}/{seed}.html",
)


def seconds(command: str, code: Path, seed: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        words = [word.format(seed=seed, folder=folder) for word in command.split()]
        run = run_process([*PPSR, *words], code=code)
    if run.exit_code:
        sys.exit(f"ppsr {' '.join(words)} failed in {code}: {run.stderr_lines[-3:]}")
    return run.seconds


def row(command: str, other: Path, seeds: int) -> list[str]:
    runs = [(seconds(command, other, seed), seconds(command, HERE, seed)) for seed in range(seeds)]
    theirs, ours = map(median, zip(*runs, strict=True))
    name = command.replace(" --solver highs", "").replace(" --seed {seed}", "")
    name = name.replace("{folder}/{seed}", "plan")
    # A machine's speed drifts, so each run is compared with the one just before it.
    ratio = median(after / before for before, after in runs)
    return [f"`{name}`", seconds_text(theirs), seconds_text(ours), f"{ratio:.2f}"]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, nargs="?", default=HERE, help="the other checkout")
    parser.add_argument("--seeds", type=int, default=5, help="how many, counted from 0")
    args = parser.parse_args()
    commands, seeds = (COMMANDS[:1], 1) if args.quick else (COMMANDS, args.seeds)
    for code in (args.other, HERE):
        # The first solve compiles the search.
        seconds(COMMANDS[1], code.resolve(), 0)
    rows = [row(command, args.other.resolve(), seeds) for command in commands]
    print_table(["`ppsr`", "The other", "This one", "Ratio"], rows)
    print(f"\nMedian of {seeds} seeds. {machine()}.")


if __name__ == "__main__":
    main()
