"""How far a solve runs past its time limit, and past Stop, on a huge grid with many islands.

The baseline is one copy of the same grid.
"""

import threading
import time
from dataclasses import replace

from measure import arguments, machine, print_table, seconds_text
from size import chained

from ppsr_core import Case, Options, read_case, solve
from ppsr_core.methods.warm_up import compile_kernels


def seconds_taken(case: Case, limit: float, stop_after: float) -> str:
    timer = threading.Timer(stop_after, (stop := threading.Event()).set)
    timer.start()
    began = time.perf_counter()
    solve(case, Options(time_limit=limit, solver="highs"), stop=stop)
    timer.cancel()
    return seconds_text(time.perf_counter() - began)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--limit", type=float, default=3, help="seconds until the limit, or Stop")
    args = parser.parse_args()
    compile_kernels()
    rows = []
    for copies in (1,) if args.quick else (1, 80):
        for minutes in (None, 5):
            case = replace(chained(read_case("sc500"), copies), switching_minutes=minutes)
            size = (f"{len(case.buses):,}", len(case.black_starts), minutes or "none")
            taken = (seconds_taken(case, args.limit, 600), seconds_taken(case, 600, args.limit))
            rows.append([*size, *taken])
    print_table(["Buses", "Islands", "Switching time", "With the limit", "With Stop"], rows)
    print(f"\nThe limit, or Stop, comes after {args.limit:g} s. {machine()}.")


if __name__ == "__main__":
    main()
