"""Twenty seeded edits: buses moved and time to the final plan, against solving from nothing.

Each edit is made alone, to the solved base case, in a process that is warm as the page's is.
"""

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import cycle, islice
from unittest.mock import patch

from measure import arguments, machine, median, percentile, print_table, seconds_text

from ppsr_core.case import edits
from ppsr_core.case.ids import free_unit_id
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.plan import Plan
from ppsr_core.files.builtin import TITLES, builtin_case
from ppsr_core.methods import prover
from ppsr_core.methods.options import Options
from ppsr_core.methods.warm_up import compile_kernels
from ppsr_core.plan.changes import changed_buses
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.plan.result import Event, PlanFound, Status
from ppsr_core.solving import solve

Maker = Callable[[Case, Plan, random.Random], edits.Edit]


def _black_start(case: Case, rng: random.Random) -> Unit:
    return rng.choice([units[0] for units in case.black_starts.values()])


def resize_black_start(case: Case, plan: Plan, rng: random.Random) -> edits.Edit:
    unit = _black_start(case, rng)
    return edits.ChangeUnit(unit.id, round(unit.capacity_mw * rng.choice([0.8, 1.25])))


def add_black_start(case: Case, plan: Plan, rng: random.Random) -> edits.Edit:
    bus = rng.choice([bus for bus in case.neighbours if bus not in case.black_starts])
    name = free_unit_id(bus, case.unit_by_id)
    return edits.AddUnit(replace(_black_start(case, rng), id=name, bus=bus))


def move_black_start(case: Case, plan: Plan, rng: random.Random) -> edits.Edit:
    unit = _black_start(case, rng)
    return edits.MoveUnit(unit.id, rng.choice(case.neighbours[unit.bus]))


def hurry_a_load(case: Case, plan: Plan, rng: random.Random) -> edits.Edit:
    load = rng.choice([u for u in case.units_to_start if u.kind is Kind.CRITICAL_LOAD])
    return edits.SetWindow(load.id, latest=max(1, plan.starts[load.id] - 2))


def delay_a_generator(case: Case, plan: Plan, rng: random.Random) -> edits.Edit:
    unit = rng.choice([u for u in case.units_to_start if u.kind is Kind.GENERATOR])
    return edits.SetWindow(unit.id, earliest=plan.starts[unit.id] + 2)


def lose_a_line(case: Case, plan: Plan, rng: random.Random) -> edits.Edit:
    return edits.SetInService("line", (rng.choice(case.lines).id,))


def tighten_an_island(case: Case, plan: Plan, rng: random.Random) -> edits.Edit:
    island = rng.choice(plan.islands)
    return edits.SetBalanceLimit(round(0.8 * abs(imbalance_mw(case, island))), island.black_start)


MAKERS: tuple[Maker, ...] = (
    resize_black_start,
    hurry_a_load,
    lose_a_line,
    add_black_start,
    delay_a_generator,
    tighten_an_island,
    move_black_start,
)


@dataclass(frozen=True)
class Answer:
    """`final_plan` is when the plan last changed. `end` includes the proof, or the time limit."""

    time: int | None
    proven: bool
    moved: int | None
    final_plan: float
    end: float


def seeded_edits(case: Case, plan: Plan, seed: int) -> Iterator[edits.Edit]:
    """The kinds in turn. An edit that strands a unit needs no solve, and is drawn again."""
    rng = random.Random(seed)
    for make in cycle(MAKERS):
        while (edit := make(case, plan, rng)).apply(case).stranded_units:
            pass
        yield edit


def answer(case: Case, options: Options, before: Plan) -> Answer:
    events: list[Event] = []
    # A solve from nothing neither uses the proofs that the process remembers, nor adds to them.
    forgetful = patch.multiple(prover, recall=lambda key: [], remember=lambda *answer: None)
    with nullcontext() if options.previous else forgetful:
        result = solve(case, options, events.append)
    shown = [event.seconds for event in events if isinstance(event, PlanFound)]
    return Answer(
        time=result.restoration_time,
        proven=result.status in (Status.OPTIMAL, Status.INFEASIBLE),
        moved=len(changed_buses(case, before, result.plan)) if result.plan else None,
        final_plan=shown[-1] if shown else result.seconds,
        end=result.seconds,
    )


def rows(name: str, count: int, options: Options) -> Iterator[list[object]]:
    base = builtin_case(name)
    plan = solve(base, replace(options, time_limit=60)).plan
    assert plan is not None
    starts = {"the plan before": plan, "nothing": None}
    answers: dict[str, list[Answer]] = {start: [] for start in starts}
    for edit in islice(seeded_edits(base, plan, options.seed), count):
        case = edits.apply_edits(base, [edit])
        for start, previous in starts.items():
            answers[start].append(last := answer(case, replace(options, previous=previous), plan))
            print(f"{name}: {edit.describe(base)}, from {start}: {last}", file=sys.stderr)
    for start, found in answers.items():
        moved = [each.moved for each in found if each.moved is not None] or [0]
        final = [each.final_plan for each in found]
        yield [
            name,
            start,
            f"{median(moved):g} ({percentile(moved, 90)})",
            f"{seconds_text(median(final))} ({seconds_text(percentile(final, 90))})",
            seconds_text(median(each.end for each in found)),
            f"{sum(each.proven for each in found)} of {count}",
        ]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--cases", nargs="+", choices=TITLES, default=["ieee118", "peg1354"])
    parser.add_argument("--edits", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=8, help="seconds for each solve")
    args = parser.parse_args()
    if args.quick:
        args.cases, args.edits = ["ieee118"], 2
    compile_kernels()
    options = Options(solver="highs", seed=args.seed, time_limit=args.limit, explain=False)
    table = [row for name in args.cases for row in rows(name, args.edits, options)]
    print_table(["Case", "From", "Buses moved", "Final plan", "End of solve", "Proven"], table)
    print(f"\nMedians, with the 90th percentile in brackets. {machine()}.")


if __name__ == "__main__":
    main()
