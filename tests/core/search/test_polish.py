"""Scheduling and tidying, against brute force."""

from ppsr_core.case.model import Kind
from ppsr_core.case.plan import Island
from ppsr_core.methods.options import Options
from ppsr_core.plan.model import assemble_plan
from ppsr_core.plan.replay import replay_of
from ppsr_core.plan.schedule import Schedule
from ppsr_core.solving import solve
from tests.support import brute_force
from tests.support.medium import medium_case
from tests.support.tiny import tiny_case

PATIENT = Options(time_limit=600, workers=1, solver="highs", explain=False)


def solved_tiny_cases():
    for seed in range(2000, 2080):
        case = tiny_case(seed, conditions=seed % 2 == 0)
        if brute_force.optimum(case) is not None:
            yield case, solve(case, PATIENT).plan


def test_each_island_ends_as_early_as_it_can_and_ties_are_fewest():
    for case, plan in solved_tiny_cases():
        times = {island.black_start: island.restoration_time for island in plan.islands}
        assert times == brute_force.island_times(case, plan.island_of), case.name
        rivals = (assemble_plan(case, split, {}) for split in brute_force.optimal_splits(case))
        assert len(Schedule(case, plan).ties) == min(len(Schedule(case, p).ties) for p in rivals), (
            case.name
        )


def test_no_critical_load_could_simply_start_a_period_sooner():
    tried = 0
    for seed in (2, 4, 8):
        case = medium_case(seed)
        schedule = Schedule(case, solve(case, PATIENT).plan)
        for island in schedule.plan.islands:
            for name, start in island.starts.items():
                unit = case.unit_by_id[name]
                lines = len(schedule.path_to(unit.bus)) - 1
                is_deferred = unit.draw_mw < 0.5 * lines and start <= lines
                if unit.kind is Kind.CRITICAL_LOAD and start > 1 and not is_deferred:
                    sooner = Island(island.black_start, (), {**island.starts, name: start - 1})
                    assert replay_of(case, sooner).spare_mw(start).min() < 0, (seed, name)
                    tried += 1
    assert tried > 5
