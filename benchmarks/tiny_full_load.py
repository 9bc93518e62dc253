"""Plans to full load on seeded tiny cases, on MW alone, beside the optimum of an integer program.

It exits with 1 if a plan beats the optimum, or if a bound passes it.
"""

import pickle
import sys
from pathlib import Path

from measure import arguments, machine, median, percentile, print_table, seconds_text, timed

from ppsr_core import Options, solve
from ppsr_core.plan.now import Now
from ppsr_core.plan.verify import verify
from ppsr_core.restoration.bound import energy_bounds

sys.path.append(str(Path(__file__).parents[1]))
from tests.support.against_optimum import allowance_mwh, as_plan, excess_mwh
from tests.support.full_load_optimum import GAP_MWH, best_plan
from tests.support.tiny import full_load_case


def optima(seed: int, cache: Path | None):
    """The best plan and the least ordinary energy of any, or None if they are too hard to prove."""
    if (saved := cache and cache / f"{seed}.pickle") and saved.exists():
        return pickle.loads(saved.read_bytes())
    try:
        best = best_plan(case := full_load_case(seed))
        found = best, (best_plan(case, ordinary_only=True) if best.missed else best).ordinary_mwh
    except TimeoutError:
        found = None
    if saved:
        saved.write_bytes(pickle.dumps(found))
    return found


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("seeds", type=int, nargs="*", help="just these, with both plans printed")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the optima for a later run")
    args = parser.parse_args()
    shares, bounds, times, equal, misses, faults, unproven = [], [], [], 0, [], [], []
    for seed in args.seeds or range(1, 3 if args.quick else args.count + 1):
        if (found := optima(seed, args.cache)) is None:
            unproven.append(seed)
            continue
        case, (best, least) = full_load_case(seed), found
        result, seconds = timed(lambda case=case: solve(case, Options(workers=1, time_limit=5)))
        *_, bound = energy_bounds(Now(case), lambda: False)
        excess, plans = excess_mwh(case, result.plan, best), (as_plan(case, best), result.plan)
        if excess < -allowance_mwh(case) or bound.unserved_mwh > least or verify(case, plans[0]):
            faults.append(seed)
        equal += excess <= 2 * GAP_MWH
        shares.append(100 * excess / best.energy_mwh)
        bounds.append(100 * bound.unserved_mwh / least)
        times.append(seconds)
        if shares[-1] > 2:
            misses.append(f"{seed} ({shares[-1]:.1f}%)")
        for name, plan in zip(("Optimum", "Plan"), plans, strict=True) if args.seeds else ():
            closings = " ".join(f"{c.line}@{c.minute:g}" for c in plan.full_load.switching)
            pickups = " ".join(f"{p.bus}@{p.period}:{p.mw:.1f}" for p in plan.full_load.pickups)
            print(f"{name} {seed}: starts {plan.starts}\n  lines {closings}\n  load {pickups}")
    rows = [
        ("Cases", len(shares)),
        (f"The plan equals the optimum, to {2 * GAP_MWH} MWh", equal),
        ("The plan is within 2%", len(shares) - len(misses)),
        ("The bound, of the least ordinary energy: median", f"{median(bounds):.1f}%"),
        ("The same: lowest tenth", f"{percentile(bounds, 10):.1f}%"),
        ("A solve: median", seconds_text(median(times))),
    ]
    print_table(["Measure", "Result"], rows)
    print(f"Seeds over 2%: {', '.join(misses) or 'none'}. Seeds with a contradiction: {faults}.")
    print(f"Seeds left out, with no proven optimum: {unproven}. On {machine()}.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
