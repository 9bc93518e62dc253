"""Seeded events on a plan at each depth. The baseline is the first plan from the total blackout."""

import random
import sys
import warnings
from pathlib import Path

from full_load import RTS
from measure import arguments, machine, median, print_table, seconds_text, timed

from ppsr_core import Options, PlanFound, after_event, read_case, solve
from ppsr_core.case.edits import apply_edits
from ppsr_core.case.rules import Depth, edits_to
from ppsr_core.methods.warm_up import compile_kernels
from ppsr_core.plan.new_steps import changed_share
from ppsr_core.training.drill.attempt import DrillAttempt
from ppsr_core.training.drill.coach import drill_hint
from ppsr_core.training.exercise import Exercise

sys.path.append(str(Path(__file__).parents[1]))
from tests.support.events import random_event

HEADER = ["Case", "Depth", "First plan from blackout", "First replan", "Slowest", "With a plan"]
HEADER += ["Proven", "Steps changed"]


def first_and_last(case, seconds):
    """The seconds to its first plan, if it has one, and the result."""
    found = []
    result = solve(case, Options(time_limit=seconds), found.append)
    return next((each.seconds for each in found if isinstance(each, PlanFound)), None), result


def row(name, case, depth, events, seconds):
    case = apply_edits(case, edits_to(case, depth))
    baseline, before = first_and_last(case, 10)
    firsts, shares, proven = [], [], 0
    for seed in range(events):
        rng, lost = random.Random(seed), ()
        while not lost:
            minute, lost = random_event(rng, case, before.plan)
        later, making = timed(lambda m=minute, x=lost: after_event(case, before.plan, m, x))
        first, result = first_and_last(later, seconds)
        proven += result.status.is_settled
        if result.plan:
            firsts.append(making + first)
            shares.append(changed_share(later, result.plan))
    times = map(seconds_text, (baseline, median(firsts), max(firsts)))
    counts = f"{len(firsts)} of {events}", "" if case.full_load else str(proven)
    return [name, depth.label, *times, *counts, f"{median(shares):.0%}"]


def hint_seconds(case, count):
    """A trainee who does as each hint says."""
    case = apply_edits(case, edits_to(case, Depth.FULL_LOAD))
    attempt, times = DrillAttempt.of(Exercise("Hints", case, routine_help=True)), []
    while len(times) < count and not attempt.over:
        hint, seconds = timed(lambda at=attempt: drill_hint(at, routine=True))
        times.append(seconds)
        for move in hint.moves:
            attempt = attempt if attempt.over else attempt.play(move)
    return times


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--rts-units", help="a units table for RTS-GMLC, which rts73 needs")
    parser.add_argument("--events", type=int, default=12, help="how many for each row")
    parser.add_argument("--seconds", type=float, default=3, help="the limit of each replan")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    cases = {
        "ieee30" if args.quick else "ieee118": read_case("ieee30" if args.quick else "ieee118")
    }
    if args.rts_units:
        cases["rts73"] = read_case(RTS, units=args.rts_units)
    compile_kernels()
    events = 1 if args.quick else args.events
    rows = [row(n, case, d, events, args.seconds) for n, case in cases.items() for d in Depth]
    print_table(HEADER, rows)
    for name, case in cases.items():
        times = hint_seconds(case, 2 * events)
        typical, most = map(seconds_text, (median(times), max(times)))
        print(f"A drill's hint on {name} takes {typical}, and at most {most}, of {len(times)}.")
    print(f"\nMedians over the events, each of one or two losses. {machine()}.")


if __name__ == "__main__":
    main()
