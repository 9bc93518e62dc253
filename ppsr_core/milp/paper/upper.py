"""Jobs that look for plans on trees, subgraphs and random splits. They prove nothing."""

import random
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ppsr_core.case.model import Case
from ppsr_core.case.plan import Plan
from ppsr_core.milp.paper.messages import Found, SplitOutcome
from ppsr_core.milp.paper.sectionalizing import flow_model, read_plan, start_from, tree_model
from ppsr_core.milp.paper.sequencing import evaluate_split, judge_split, sequenced
from ppsr_core.milp.paper.session import Session, UndecidedError, job
from ppsr_core.milp.paper.splits import (
    merged_islands,
    plan_subgraph,
    random_spanning_tree,
    random_split,
)
from ppsr_core.milp.paper.starts import minimise_last_start
from ppsr_core.plan.model import assemble_plan


@job
def tree_iteration(session: Session, case: Case, horizon: int) -> bool:
    """A random spanning tree, the local search, then the subgraph of the plan that it leaves."""
    tree = random_spanning_tree(case, random.Random(session.budget.seed))
    session.admit(len(case.units_to_start), len(case.black_starts), horizon)
    model = tree_model(tree, horizon)
    minimise_last_start(model, case.units_to_start)
    plan = _solve_for_plan(session, tree, model, _sender(session, "a random spanning tree"))
    if plan is not None:
        plan = local_search(session, case, sequenced(session, case, plan))
        subgraph = plan_subgraph(case, plan)
        model = flow_model(subgraph, plan.restoration_time)
        minimise_last_start(model, case.units_to_start)
        start_from(model, subgraph, plan)
        send = _sender(session, "the subgraph of breadth-first trees")
        _solve_for_plan(session, subgraph, model, send, warm_start=True)
    return True


@job
def random_run(session: Session, case: Case, horizon: int, search_seconds: float) -> None:
    """Draw splits until one is feasible, then give the local search its share of the time."""
    rng = random.Random(session.budget.seed)
    while True:
        session.check_time()
        if plan := evaluate_split(session, case, random_split(case, rng), horizon):
            session.send(Found(plan, "a random split"))
            with session.limited(search_seconds), suppress(UndecidedError):
                local_search(session, case, plan)
            return


@job
def judge_random_split(
    session: Session, case: Case, horizon: int
) -> tuple[SplitOutcome, int | None]:
    split = random_split(case, random.Random(session.budget.seed))
    return judge_split(session, case, split, horizon)


def local_search(session: Session, case: Case, plan: Plan) -> Plan:
    """Split the slowest island anew with a neighbour, quickest first, for as long as that helps.

    Each island of `plan` must be at its best schedule.
    """
    session.send(Found(plan, "start-up sequencing"))
    while plan.restoration_time > 1:
        *others, slowest = sorted(plan.islands, key=lambda island: island.restoration_time)
        beside = {plan.island_of[v] for u in slowest.buses for v in case.neighbours[u]}
        pairs = [{slowest.black_start, i.black_start} for i in others if i.black_start in beside]
        for pair in pairs:
            if better := _resplit(session, case, plan, pair):
                plan = better
                break
        else:
            break
    return plan


def _resplit(session: Session, case: Case, plan: Plan, islands: set[str]) -> Plan | None:
    """The plan with these two islands at their best, if both then end before the plan did."""

    def report(part: Plan) -> Plan:
        whole = assemble_plan(case, plan.island_of | part.island_of, plan.starts | part.starts)
        session.send(Found(whole, "the two-island local search"))
        return whole

    merged, horizon = merged_islands(case, plan, islands), plan.restoration_time - 1
    session.admit(len(merged.units_to_start), len(islands), horizon)
    model = flow_model(merged, horizon)
    minimise_last_start(model, merged.units_to_start)
    part = _solve_for_plan(session, merged, model, report)
    return report(sequenced(session, merged, part)) if part else None


def _sender(session: Session, source: str) -> Callable[[Plan], None]:
    return lambda plan: session.send(Found(plan, source))


def _solve_for_plan(
    session: Session, case: Case, model: Any, on_plan: Callable[[Plan], object], **terms: Any
) -> Plan | None:
    def on_solution() -> None:
        on_plan(read_plan(case, model))

    if not session.solve(model, on_solution=on_solution, **terms):
        return None
    on_solution()
    return read_plan(case, model)
