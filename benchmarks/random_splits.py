"""The paper's experiment: 100 random splits of IEEE-118, each scheduled, against the optimum."""

from collections import Counter

from measure import arguments, machine, print_table, seconds_text, timed

from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.options import Options
from ppsr_core.methods.paper import SPLITS, findings, try_random_splits
from ppsr_core.solving import solve


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    case, options = builtin_case("ieee118"), Options(solver="highs", seed=args.seed)
    count = 5 if args.quick else SPLITS
    splits, seconds = timed(lambda: list(try_random_splits(case, options, count)))
    print_table(
        ["Outcome", "Splits"], Counter(split.outcome.value for split in splits).most_common()
    )
    print(*findings(splits, solve(case, options).restoration_time))
    print(f"The splits took {seconds_text(seconds)} on {machine()}.")


if __name__ == "__main__":
    main()
