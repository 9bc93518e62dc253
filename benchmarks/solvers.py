"""The default method on every built-in case, and the paper's methods as baselines.

Each run is a whole `ppsr solve` process on HiGHS, and each figure the median over the seeds.
"""

import json
import math
import re
import sys
from dataclasses import astuple, dataclass

from measure import PPSR, arguments, machine, median, print_table, run_process, seconds_text

from ppsr_core.methods.warm_up import compile_kernels

# Seconds that the default method gets.
LIMITS = {
    "ieee30": 30,
    "ieee118": 30,
    "ieee300-100mw": 30,
    "ieee300": 30,
    "sc500": 50,
    "peg1354": 30,
    "rte1888": 30,
    "rte1951": 30,
    "peg2383": 45,
}
HEADER = ("Case", "Periods", "Proven", "First plan", "Best plan", "Proof", "Whole", "Memory")
BASELINES = ("exact", "bounding")
# On this case, the baselines get long enough to show the ratio that the docs claim.
_SHOWCASE, _SHOWCASE_RATIO = "ieee118", 55
_OVERRUN_SECONDS = 30
_PROGRESS = re.compile(r"(plan of|none can beat) (\d+ h)? ?(\d+ min)?")


@dataclass(frozen=True)
class Solve:
    """Seconds count from the launch of the process. What never came took infinitely long."""

    time: float
    lower_bound: int
    first_plan: float
    best_plan: float
    best_bound: float
    proof: float
    whole: float
    peak_mb: float


def measure(case: str, method: str, seed: int, limit: float, rules: str = "") -> Solve:
    flags = f"--method {method} --solver highs --seed {seed} --time-limit {limit} --json {rules}"
    run = run_process([*PPSR, "solve", case, *flags.split()], cap=limit + _OVERRUN_SECONDS)
    if run.capped or run.exit_code not in (0, 1) or not run.stdout:
        sys.exit(f"{case} {flags} failed: {run.stderr_lines[-3:]}")
    answer = json.loads(run.stdout)
    # For plans and for bounds: when each new value was first announced.
    announced: dict[str, dict[str, float]] = {"plan of": {}, "none can beat": {}}
    for seconds, line in run.stderr_lines:
        if match := _PROGRESS.search(line):
            announced[match[1]].setdefault(match[0], seconds)
    plans, bounds = (list(seen.values()) or [math.inf] for seen in announced.values())
    return Solve(
        time=answer["restoration_time"] or math.inf,
        lower_bound=answer["lower_bound"],
        first_plan=plans[0],
        best_plan=plans[-1],
        best_bound=bounds[-1],
        proof=max(plans[-1], bounds[-1]) if answer["status"] == "optimal" else math.inf,
        whole=run.seconds,
        peak_mb=run.peak_mb,
    )


def row(case: str, seeds: int, limit: float, cap: float, rules: str = "") -> list[str]:
    ours = [measure(case, "auto", seed, limit, rules) for seed in range(seeds)]
    mid = Solve(*(median(column) for column in zip(*map(astuple, ours), strict=True)))
    proven = sum(math.isfinite(solve.proof) for solve in ours)
    proof = seconds_text(mid.proof)
    if math.isinf(mid.proof):
        proof = f"none (bound at {seconds_text(mid.best_bound)})"
    cells = [case, bounds_text(mid), f"{proven} of {seeds}"]
    cells += [seconds_text(mid.first_plan), seconds_text(mid.best_plan), proof]
    cells += [seconds_text(mid.whole), f"{mid.peak_mb:.0f} MB"]
    if cap and case == _SHOWCASE:
        cap = max(cap, math.ceil(_SHOWCASE_RATIO * mid.whole))
    if cap:
        cells += [_against(mid, measure(case, method, 0, cap)) for method in BASELINES]
    print(*cells, sep=", ", file=sys.stderr)
    return cells


def bounds_text(solve: Solve) -> str:
    if solve.time == solve.lower_bound:
        return f"{solve.time:g}"
    return f"{solve.lower_bound:g}..{'no plan' if math.isinf(solve.time) else f'{solve.time:g}'}"


def _against(ours: Solve, theirs: Solve) -> str:
    ratio = f"{theirs.whole / ours.whole:.{0 if theirs.whole > 10 * ours.whole else 1}f}x"
    if math.isfinite(theirs.proof):
        return f"{ratio} ({seconds_text(theirs.whole)})"
    capped = f"capped at {seconds_text(theirs.whole)}: {bounds_text(theirs)}"
    return f">{ratio} ({capped})" if math.isfinite(ours.proof) else capped


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--cases", nargs="+", choices=LIMITS, default=list(LIMITS))
    parser.add_argument("--seeds", type=int, default=5, help="how many, counted from 0")
    parser.add_argument("--limit", type=float, help="seconds for the default method")
    parser.add_argument("--cap", type=float, default=12, help="seconds for each baseline")
    parser.add_argument("--no-baselines", action="store_true")
    args = parser.parse_args()
    if args.quick:
        args.cases, args.seeds = ["ieee30"], 1
    cap = 0 if args.no_baselines else args.cap
    compile_kernels()
    rows = [row(case, args.seeds, args.limit or LIMITS[case], cap) for case in args.cases]
    print_table([*HEADER, *(f"`{method}`" for method in BASELINES if cap)], rows)
    print(f"\nMedian of {args.seeds} seeds; baselines on seed 0. {machine()}.")


if __name__ == "__main__":
    main()
