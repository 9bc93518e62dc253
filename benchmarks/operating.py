"""Solves under the operating rules, and the AC check. The baseline is the paper's rules."""

import sys
import time

from measure import arguments, machine, median, print_table, seconds_text
from solvers import HEADER, LIMITS, row

from ppsr_core import Options, check_ac, read_case, solve
from ppsr_core.methods.warm_up import compile_kernels

RULES = {"paper": "", "switching": "--switching-time 5", "voltage": "--switching-time 5 --voltage"}


def check_seconds(name: str, seed: int) -> float:
    case = read_case(name)
    plan = solve(case, Options(solver="highs", seed=seed, time_limit=3)).plan
    if plan is None:
        sys.exit(f"{name} has no plan to check.")
    began = time.perf_counter()
    check_ac(case, plan)
    return time.perf_counter() - began


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--cases", nargs="+", choices=LIMITS, default=["ieee118", "peg1354"])
    parser.add_argument("--rules", nargs="*", choices=RULES, default=list(RULES))
    parser.add_argument("--checks", nargs="*", choices=LIMITS, default=["ieee118", "peg2383"])
    parser.add_argument("--seeds", type=int, default=5, help="how many, counted from 0")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each solve")
    args = parser.parse_args()
    if args.quick:
        args.cases, args.checks, args.seeds, args.limit = ["ieee30"], ["ieee30"], 1, 1
    compile_kernels()
    pairs = ((rules, case) for rules in args.rules for case in args.cases)
    rows = [[rules, *row(case, args.seeds, args.limit, 0, RULES[rules])] for rules, case in pairs]
    print_table(["Rules", *HEADER], rows)
    for name in args.checks:
        seconds = median([check_seconds(name, seed) for seed in range(args.seeds)])
        print(f"\nThe AC check of {name} takes {seconds_text(seconds)}.")
    print(f"\nMedian of {args.seeds} seeds. {machine()}.")


if __name__ == "__main__":
    main()
