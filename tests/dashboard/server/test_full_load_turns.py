"""The workspace under a search to full load, which never settles."""

import json
from dataclasses import replace

import pytest

from dashboard.shell.commands import Fields
from dashboard.shell.header import set_depth, tone_of
from dashboard.views.plan import why
from ppsr_core.case.errors import InputError
from ppsr_core.case.rules import SetReserve
from ppsr_core.plan.result import EnergyBound, EnergyBoundRaised, PlanFound, Result, Status
from tests.support.full_load import ON_MW, PICKUPS, WITH_VOLTAGE, by_hand

GOOD, POOR = by_hand(ON_MW), by_hand(ON_MW, pickups=PICKUPS[:3])


@pytest.fixture
def searching(mine, solver):
    mine.open(ON_MW)
    call = solver.next()
    call.report(PlanFound(1.0, GOOD, "the script"))
    return call


def end(call, plan):
    call.end_with(Result(Status.FEASIBLE, plan, 0, "", 2.0, "auto", ""))


def test_more_time_never_shows_a_worse_plan_and_a_met_bound_earns_no_green(mine, searching, solver):
    end(searching, GOOD)
    schedule = mine.snapshot().current.schedule
    mine.solve_again()
    again = solver.next()
    again.report(PlanFound(0.5, POOR, "the script"))
    again.report(EnergyBoundRaised(0.6, EnergyBound(GOOD.full_load.unserved_mwh, (), "")))
    assert mine.snapshot().current.schedule is schedule
    end(again, POOR)
    now = mine.snapshot()
    assert now.result.plan is GOOD and now.result.unserved_mwh_bound == now.result.unserved_mwh
    assert tone_of(now) == "open"


def test_undo_and_redo_bring_back_the_plan_that_a_search_had_reached(mine, searching, solver):
    mine.apply(SetReserve(1))
    assert mine.snapshot().out_of_date and mine.snapshot().shown.plan is GOOD
    searching.end()
    solver.next().report(PlanFound(1.0, POOR, "the script"))
    mine.undo()
    assert mine.snapshot().current.plan is GOOD and not mine.snapshot().state.busy
    mine.redo()
    assert mine.snapshot().current.plan is POOR


def test_a_papers_method_and_full_load_refuse_each_other_before_any_solve(mine, solver):
    mine.set_options(method="exact")
    solver.next().answer(12)
    with pytest.raises(InputError, match=r"no rule for .*full load\. In Settings"):
        set_depth(mine, Fields({"depth": "full load"}))
    assert mine.snapshot().scenario.edits == ()
    mine.set_options(method="auto")
    solver.next().answer(12)
    set_depth(mine, Fields({"depth": "full load"}))
    with pytest.raises(InputError, match=r"The paper's exact method .* full load"):
        mine.set_options(method="exact")
    assert mine.snapshot().options.method == "auto"


def test_where_the_voltage_rule_finds_no_plan_one_button_goes_to_full_load(mine, solver):
    mine.open(replace(WITH_VOLTAGE, full_load=None))
    solver.next().end()
    now = mine.snapshot()
    *_, row = why._explanation(mine, now, now.result)
    assert getattr(row.children, "data-command") == "set_depth"
    set_depth(mine, Fields(json.loads(getattr(row.children, "data-values"))))
    assert solver.next().case == WITH_VOLTAGE
