import random
import threading
from collections import Counter
from dataclasses import replace

import pytest
from pyomo.core import Constraint

from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Unit
from ppsr_core.files.builtin import builtin_case
from ppsr_core.methods.options import Options
from ppsr_core.methods.paper import RandomSplit, findings, stream_seed, try_random_splits
from ppsr_core.milp.paper.messages import Budget, SplitOutcome
from ppsr_core.milp.paper.sectionalizing import flow_model, start_from
from ppsr_core.milp.paper.sequencing import evaluate_split
from ppsr_core.milp.paper.session import Session
from ppsr_core.milp.paper.splits import links, plan_subgraph, random_spanning_tree, random_split
from ppsr_core.milp.paper.starts import minimise_last_start
from ppsr_core.milp.paper.upper import local_search
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.result import BoundRaised, PlanFound, RunEnded, Status
from ppsr_core.plan.verify import verify
from ppsr_core.solving import solve
from ppsr_core.workers.channel import Channel
from tests.support import brute_force
from tests.support.tiny import paper_example, tiny_case

METHODS = ("exact", "bounding", "randomized")
PATIENT = Options(time_limit=600, workers=1, solver="highs")


def row_of_loads():
    """Two slow units share four loads. Two each take 4 periods, three 6, and four 8."""
    sources = [Unit(bus, bus, Kind.BLACK_START, 40, ramping_periods=8) for bus in "16"]
    loads = [Unit(bus, bus, Kind.CRITICAL_LOAD, cranking_mw=10) for bus in "2345"]
    lines = named_lines(["12", "23", "34", "45", "56"])
    return Case("Row", tuple(map(Bus, "123456")), lines, (*sources, *loads))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_streams_both_bounds_of_the_papers_example(method):
    events = []
    result = solve(paper_example(), replace(PATIENT, method=method), events.append)
    assert (result.status, result.restoration_time) == (Status.OPTIMAL, 4)
    assert (result.method, result.solver) == (method, "HiGHS")
    assert {PlanFound, BoundRaised} <= set(map(type, events))


def test_the_exact_method_ends_with_each_island_at_its_own_best():
    for case in map(tiny_case, range(12)):
        if plan := solve(case, replace(PATIENT, method="exact", explain=False)).plan:
            times = {island.black_start: island.restoration_time for island in plan.islands}
            assert times == brute_force.island_times(case, plan.island_of), case.name


@pytest.mark.parametrize("method", METHODS)
def test_stop_ends_a_solve_that_would_take_minutes(method):
    stop = threading.Event()

    def stop_after_the_pooled_bound(event):
        if isinstance(event, BoundRaised) and event.lower_bound == 19:
            threading.Timer(0.3, stop.set).start()

    options = replace(PATIENT, method=method, time_limit=3600)
    result = solve(builtin_case("ieee118"), options, stop_after_the_pooled_bound, stop)
    assert result.stopped
    assert result.lower_bound in (19, 20)


@pytest.mark.parametrize("method", METHODS)
def test_running_out_of_time_proves_nothing(method):
    result = solve(builtin_case("peg1354"), replace(PATIENT, method=method, time_limit=0.3))
    assert (result.status, result.stopped) == (Status.UNKNOWN, False)
    assert result.lower_bound <= 21


def test_the_local_search_shares_out_the_slowest_island():
    case, session = row_of_loads(), Session(Channel(), Budget("highs", 600, 0))
    lopsided = evaluate_split(session, case, dict.fromkeys("12345", "1") | {"6": "6"}, 60)
    better = local_search(session, case, lopsided)
    assert (lopsided.restoration_time, better.restoration_time) == (8, 4)
    assert verify(case, better) == []


def test_every_run_reports_its_first_and_final_time_and_a_seed_repeats():
    # Pooled, the fifth load is served by period 5. That bound is never met, so all runs are made.
    case = row_of_loads()
    case = replace(case, units=(*case.units, replace(case.units[-1], id="twin")))
    options = replace(PATIENT, method="randomized", runs=6)
    events = []
    result, again = solve(case, options, events.append), solve(case, options)
    assert (result.status, result.lower_bound, result.restoration_time) == (Status.FEASIBLE, 5, 6)
    assert [event for event in events if isinstance(event, RunEnded)] == list(result.runs)
    assert [(run.run, run.final_time) for run in result.runs] == [(n, 6) for n in range(1, 7)]
    assert any(run.first_time > 6 for run in result.runs)
    assert [run.first_time for run in again.runs] == [run.first_time for run in result.runs]
    assert again.plan == result.plan


def test_random_growth_draws_evenly_among_pairs_of_a_bus_and_an_island():
    rng, case = random.Random(0), row_of_loads()
    sizes = Counter(list(random_split(case, rng).values()).count("1") - 1 for _ in range(3200))
    # On a row there are always two pairs, so island 1 gets each of four draws with even odds.
    assert [sizes[n] for n in range(5)] == pytest.approx([200, 800, 1200, 800, 200], rel=0.2)


def test_the_tree_spans_the_grid_and_the_subgraph_keeps_trees_and_ties():
    case, rng = builtin_case("ieee118"), random.Random(0)
    tree = random_spanning_tree(case, rng)
    assert (len(tree.lines), tree.dark_buses) == (117, ())
    assert set(links(tree)) < set(links(case))
    split = random_split(case, rng)
    kept = set(links(plan_subgraph(case, assemble_plan(case, split, {}))))
    ties = {(u, v) for u, v in links(case) if split[u] != split[v]}
    assert ties <= kept
    assert len(kept - ties) == 118 - 6


@pytest.mark.parametrize("limit", [None, 5000])
def test_the_warm_start_meets_every_constraint_of_the_subgraphs_model(limit):
    case = replace(builtin_case("ieee30"), balance_limit_mw=limit)
    plan = solve(case, PATIENT).plan
    subgraph = plan_subgraph(case, plan)
    model = flow_model(subgraph, plan.restoration_time)
    minimise_last_start(model, case.units_to_start)
    start_from(model, subgraph, plan)
    rows = model.component_data_objects(Constraint)
    assert [row.name for row in rows if min(row.lslack(), row.uslack()) < -1e-6] == []


def test_the_experiment_judges_each_split_as_brute_force_does():
    outcomes = set()
    for case in map(tiny_case, range(10, 22)):
        for judged in try_random_splits(case, PATIENT, count=3):
            split = random_split(case, random.Random(stream_seed(0, judged.number)))
            assert judged.time == brute_force.split_time(case, split), case.name
            outcomes.add(judged.outcome)
    assert {SplitOutcome.PLAN, SplitOutcome.SHORT_OF_POWER} <= outcomes


def test_the_findings_count_no_undecided_split_as_a_failure():
    outcomes = [
        (SplitOutcome.PLAN, 30),
        (SplitOutcome.SHORT_OF_POWER,),
        (SplitOutcome.TOO_LATE,),
        (SplitOutcome.UNDECIDED,),
    ]
    assert findings([RandomSplit(n, *outcome) for n, outcome in enumerate(outcomes)], 20) == [
        "2 of 4 random splits have no plan within 5 h.",
        "1 could not be judged within the time limit.",
        "The best that works takes 2 h 30 min.",
        "Splitting and scheduling together takes 1 h 40 min.",
    ]
