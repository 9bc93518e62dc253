"""Each row of a sweep of steps is the replan that a planner would get by asking for it."""

import threading
from dataclasses import replace

import pytest

from ppsr_core import InputError, Kind, Options, Outage, Status, after_event, solve, verify
from ppsr_core.case.edits import SetInService, apply_edits
from ppsr_core.case.model import Unit
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.plan.obstacles import missed_units
from ppsr_core.scenarios.changes import added, begun, resumed, scenario_of, stored
from ppsr_core.scenarios.study import Scenario
from ppsr_core.sweeps import run, wording
from ppsr_core.sweeps.model import State
from ppsr_core.sweeps.ranking import Effect, delay_range, effect_of, ranked
from ppsr_core.sweeps.steps import step_failures
from ppsr_reports.charts.sweeps import ranked_chart
from tests.support.brute_force import optimum
from tests.support.events import quick_result
from tests.support.sweeps import study_with, swept_steps, towns_to_full_load, two_towns
from tests.support.tiny import loaded_case, operated_case, tiny_case

ONE_CORE = Options(workers=1)


def rows_of(sweep):
    return {row.subject: row for row in sweep.rows}


@pytest.mark.parametrize("make", [tiny_case, operated_case])
@pytest.mark.parametrize("seed", range(8))
def test_each_row_agrees_with_a_direct_replan_and_with_brute_force(make, seed):
    case = make(seed)
    if (base := solve(case, ONE_CORE)).plan is None:
        return
    sweep = swept_steps(case, base)
    assert {f"unit {unit.id}" for unit in case.active_units} <= rows_of(sweep).keys()
    for row in sweep.rows:
        lost = row.failure
        assert lost.minute % 5 == 0 and lost.minute < row.due_minute <= lost.minute + 5
        after = after_event(case, base.plan, lost.minute, [Outage(lost.what, lost.id)])
        direct = solve(after, ONE_CORE)
        if direct.plan is None:
            assert (row.status, row.restoration_time) == (direct.status, None), row.label
            continue
        delay = max(direct.restoration_time - base.restoration_time, 0)
        assert delay_range(sweep, row)[1] == delay, row.label
        assert row.lower_bound <= direct.restoration_time <= row.restoration_time
        out, late = ({each.unit for each in of} for of in missed_units(direct.plan, after))
        is_generator = lost.what == "unit" and case.unit_by_id[lost.id].kind is Kind.GENERATOR
        assert (set(row.stranded), set(row.late)) == (out - {lost.id * is_generator}, late)
        if lost.what == "line" and not (lost.minute or row.units_missed or case.pins):
            without = apply_edits(case, [SetInService("line", (lost.id,))])
            if without.dark_buses == case.dark_buses:
                assert optimum(without) == base.restoration_time + delay, row.label


def test_critical_loads_rank_first_and_less_to_start_is_no_gain():
    case = two_towns()
    sweep = swept_steps(case, solve(case, ONE_CORE))
    rows, places = rows_of(sweep), {e.row.subject: e.first for e in ranked(sweep)}
    assert wording.effect(sweep, rows["line 5-6"]) == "Leaves out 1 unit"
    assert wording.note(sweep, rows["line 5-6"]).startswith("Left out: unit 6.")
    assert wording.effect(sweep, rows["line 1-2"]) == "5 min later"
    assert places["line 4-5"] < places["line 5-6"] == places["unit 6"] < places["line 1-2"]
    charted = {bar.row.subject for bar in ranked_chart(sweep).bars}
    assert {"line 5-6", "line 1-2"} <= charted and "unit 6" not in charted
    assert wording.cells(sweep, ranked(sweep)[0])["Due"] == "5 min"


def test_a_replan_that_beats_a_slow_plan_shows_no_gain():
    case = two_towns()
    slow = solve(apply_edits(case, [SetInService("line", ("1-2",))]), ONE_CORE)
    sweep = swept_steps(case, replace(slow, status=Status.FEASIBLE, lower_bound=1))
    assert sweep.base.plan is slow.plan
    faster = [row for row in sweep.rows if (row.restoration_time or 9) < slow.restoration_time]
    assert faster
    for row in faster:
        assert delay_range(sweep, row) == (0, 0)
        assert effect_of(sweep, row) is (Effect.LATER if row.stranded else Effect.SAME)
        assert "sooner" not in wording.effect(sweep, row)
    assert all(bar.low >= slow.restoration_time for bar in ranked_chart(sweep).bars)


def test_black_start_units_of_one_bus_fail_one_by_one():
    case = two_towns()
    case = replace(case, units=(*case.units, Unit("1b", "1", Kind.BLACK_START, 5)))
    rows = rows_of(step_failures(case, solve(case, ONE_CORE).plan))
    assert rows["unit 1"].label != rows["unit 1b"].label


@pytest.mark.parametrize("case", [towns_to_full_load(), loaded_case(1)], ids=["MW", "AC"])
def test_to_full_load_no_row_gains_and_few_keep_a_plan(case):
    base = quick_result(case)
    sweep = swept_steps(case, base, time_limit=0.05)
    assert sweep.base.plan is base.plan and not run.is_unfinished(sweep)
    assert 0 < sum(row.plan is not None for row in sweep.rows) <= run.MOST_LOAD_PLANS
    for row in sweep.rows:
        assert row.edits == () and row.unserved_mwh_bound <= row.unserved_mwh + 0.1, row.label
        assert effect_of(sweep, row) in (Effect.SAME, Effect.LATER)
        assert " less" not in wording.effect(sweep, row)
    missed = [entry.row.load_figures.critical_missed for entry in ranked(sweep)]
    assert missed[0] == max(missed)
    study = stored(study_with(case, base), sweep)
    assert study_from_bytes(study_to_bytes(study)) == study


@pytest.mark.parametrize("case", [towns_to_full_load(), loaded_case(1)], ids=["MW", "AC"])
def test_a_loop_that_the_plan_does_not_need_costs_nothing_and_no_search(case, monkeypatch):
    from ppsr_core.plan.periods import Periods
    from ppsr_core.restoration.search import Search

    base = quick_result(case)
    question = step_failures(case, base.plan)
    loop = rows_of(question)[f"line {Periods(case, base.plan).loops[-1].line}"]
    monkeypatch.setattr(Search, "search", lambda self: None)
    sweep = begun(study_with(case, base), replace(question, rows=(loop,)), 60)
    sweep = run.run_sweep(case, sweep, ONE_CORE)
    assert (sweep.rows[0].state, sweep.rows[0].is_open) == (State.STANDS, False)
    assert wording.effect(sweep, sweep.rows[0]) == "No cost"


def test_every_row_gets_a_first_plan_before_any_gets_longer_and_a_stop_loses_none(monkeypatch):
    case, asked, stop, answer = towns_to_full_load(), [], threading.Event(), run.answer
    monkeypatch.setattr(run, "answer", lambda *args: asked.append(args[1]) or answer(*args))
    base = quick_result(case)
    study = study_with(case, base)
    sweep = begun(study, step_failures(case, base.plan), 0.3)
    sweep = run.run_sweep(case, sweep, ONE_CORE, lambda *_: asked[2:] and stop.set(), stop)
    assert sweep.waiting == len(sweep.rows) - 3
    study = study_from_bytes(study_to_bytes(stored(study, sweep)))
    sweep = run.run_sweep(case, begun(study, step_failures(case, base.plan), 0.3), ONE_CORE)
    firsts = [task.any_plan for task in asked]
    assert firsts == sorted(firsts, reverse=True) and sum(firsts) == len(sweep.rows) < len(firsts)
    assert resumed(sweep, 1).base == base


def test_a_row_opens_as_a_replan_and_its_plan_is_verified_on_opening():
    case = two_towns()
    base = solve(case, ONE_CORE)
    sweep = swept_steps(case, base)
    row = rows_of(sweep)["line 1-2"]
    study = added(stored(study_with(case, base), sweep), scenario_of(case, sweep, row))
    assert study.current == "Closing line 1-2 fails"
    assert study.case_of().outages == (row.failure,)
    assert verify(study.case_of(), row.plan) == []
    forged = replace(sweep, rows=(replace(row, failure=rows_of(sweep)["unit 2"].failure),))
    with pytest.raises(InputError, match="closing line 1-2 has a plan that breaks a rule"):
        study_from_bytes(study_to_bytes(study.with_sweep(forged)))


def test_another_plan_outdates_the_sweep_and_is_swept_anew():
    case = two_towns()
    base = solve(case, ONE_CORE)
    study = stored(study_with(case, base), sweep := swept_steps(case, base))
    assert not study.is_outdated(sweep) and study.is_of_this_plan(sweep)
    other = solve(apply_edits(case, [SetInService("line", ("1-2",))]), ONE_CORE)
    study = study.with_scenario(Scenario(study.current, result=other))
    assert study.is_outdated(sweep) and not study.is_of_this_plan(sweep)
    again = begun(study, step_failures(case, other.plan), 120)
    assert (again.serial, again.waiting) == (2, len(again.rows))


def test_a_scenario_without_a_plan_or_without_steps_left_is_refused():
    case = two_towns()
    with pytest.raises(InputError, match="has no plan"):
        step_failures(case, None)
    plan = solve(case, ONE_CORE).plan
    later = after_event(case, plan, 60)
    with pytest.raises(InputError, match="no step left"):
        step_failures(later, solve(later, ONE_CORE).plan)
