"""The default method under the operating rules, on the built-in grids."""

from dataclasses import replace

import pytest

from ppsr_core import InputError, Kind, Status, VoltageLimits, solve, verify
from ppsr_core.case.edits import SetInService, apply_edits
from ppsr_core.case.model import FullLoadRules
from ppsr_core.case.rules import SetFullLoad
from ppsr_core.files.builtin import builtin_case
from ppsr_core.files.exercise_builtin import builtin_exercises
from ppsr_core.methods.auto import UNTIDIED
from ppsr_core.methods.incumbent import SteadyIncumbent
from ppsr_core.methods.paper import try_random_splits
from ppsr_core.methods.progress import Progress
from ppsr_core.methods.searching import SharedSearch
from ppsr_core.plan.changes import changed_buses
from ppsr_core.plan.schedule import Schedule
from ppsr_core.reduction.draft import reduce_case
from tests.support.operable import PATIENT, operable, operable_ieee118, solved_to


@pytest.mark.parametrize(
    ("name", "minutes", "best"),
    [("ieee118", 5, 23), ("ieee118", 2, 22), ("sc500", 5, 18), ("peg1354", 5, 24)],
)
def test_the_known_answers_with_a_switching_time_are_proven(name, minutes, best):
    case = replace(builtin_case(name), switching_minutes=minutes)
    result = solve(case, replace(PATIENT, workers=2))
    assert (result.status, result.restoration_time) == (Status.OPTIMAL, best)


def test_ieee118_gets_a_plan_with_a_state_for_every_period():
    case, result = operable_ieee118()
    # The fastest plan with this switching time and no other rule takes 23 periods.
    assert result.lower_bound <= 23 <= result.restoration_time <= 30
    assert verify(case, result.plan) == []
    for island in result.plan.islands:
        assert [s.period for s in island.states] == list(range(1, island.restoration_time + 1))


def test_an_edit_that_spares_the_plan_keeps_it_with_its_states():
    case, result = operable_ieee118()
    tie = Schedule(case, result.plan).ties[0].id
    edited = apply_edits(case, [SetInService("line", (tie,))])
    again = solved_to(edited, result.restoration_time, previous=result.plan)
    assert again.history[-1].reason == "Plan from the plan before"
    assert changed_buses(case, result.plan, again.plan) == []
    assert [i.states for i in again.plan.islands] == [i.states for i in result.plan.islands]


def test_the_search_goes_round_a_line_that_no_island_could_absorb():
    case = builtin_exercises()["long-line"].case
    result = solve(case, PATIENT)
    assert result.status is Status.OPTIMAL
    assert "1-4" not in Schedule(case, result.plan).replay.end.closed


def test_tidying_brings_loads_forward_and_keeps_the_states():
    case = builtin_exercises()["long-line"].case
    late = replace(case.unit_by_id["4"], earliest=20)
    case = replace(case, units=tuple(late if u.id == "4" else u for u in case.units))
    plan = solve(case, PATIENT).plan
    assert verify(case, plan) == []
    assert plan.restoration_time == 20
    assert max(plan.starts[u.id] for u in case.units if u.kind is Kind.CRITICAL_LOAD) < 10


def test_a_plan_that_is_stopped_before_it_is_tidied_says_so_and_a_new_solve_tidies_it():
    case = builtin_exercises()["long-line"].case
    late = replace(case.unit_by_id["4"], earliest=20)
    case = replace(case, units=tuple(late if u.id == "4" else u for u in case.units))
    stopped = solved_to(case, 20)
    again = solve(case, replace(PATIENT, previous=stopped.plan))
    assert (UNTIDIED in stopped.notices, UNTIDIED in again.notices) == (True, False)
    assert sum(again.plan.starts.values()) < sum(stopped.plan.starts.values())


def test_tidying_tries_again_where_an_islands_earlier_starts_have_no_states():
    case = operable(builtin_case("ieee118"))
    rough = solved_to(case, 10_000).plan
    progress = Progress(case, replace(PATIENT, previous=rough))
    incumbent = SteadyIncumbent(progress, reduce_case(case))
    incumbent.keep_previous_plan()
    incumbent.tidy(lambda: False)
    before, after = ([*p.starts.values()].count(p.restoration_time) for p in (rough, progress.plan))
    assert (before > 40, after < 10, incumbent.is_tidy) == (True, True, True)


def test_an_interrupted_tidying_keeps_the_islands_that_it_has_done():
    case = operable(builtin_case("ieee118"))
    result = solved_to(case, 10_000)
    progress = Progress(case, replace(PATIENT, previous=result.plan))
    incumbent = SteadyIncumbent(progress, reduce_case(case))
    incumbent.keep_previous_plan()
    incumbent.tidy(lambda: bool(incumbent._latest))
    pairs = zip(progress.plan.islands, result.plan.islands, strict=True)
    assert sum(new.starts != old.starts for new, old in pairs) == 1
    assert not incumbent.is_tidy


@pytest.mark.parametrize("method", ["exact", "bounding", "randomized"])
def test_the_papers_methods_say_that_they_keep_the_papers_model(method):
    with pytest.raises(InputError, match="keeps the paper's model"):
        solve(replace(builtin_case("ieee30"), reserve_percent=5), replace(PATIENT, method=method))


def test_so_does_the_experiment_with_random_splits():
    with pytest.raises(InputError, match="keeps the paper's model"):
        next(try_random_splits(replace(builtin_case("ieee30"), switching_minutes=5), PATIENT))


def test_a_grid_without_impedances_takes_every_rule_but_the_voltage_rule():
    case = builtin_exercises()["two-valleys"].case
    with pytest.raises(InputError, match="resistance, reactance and charging"):
        solve(replace(case, voltage=VoltageLimits()), PATIENT)
    timed = replace(case, switching_minutes=5, reserve_percent=10)
    assert solve(timed, PATIENT).restoration_time > solve(case, PATIENT).restoration_time


def only_by_the_long_line(share):
    """The coal plant's one line has this share of its charging."""
    case = apply_edits(builtin_exercises()["long-line"].case, [SetInService("line", ("4-5",))])
    long, *short = case.lines
    branch = replace(long.branch, charging=long.branch.charging * share)
    return replace(case, lines=(replace(long, branch=branch), *short))


def test_a_plan_that_the_estimate_just_misses_is_found_all_the_same():
    assert solved_to(only_by_the_long_line(0.53), 10_000, time_limit=60).plan


def test_a_case_whose_search_fails_gets_its_cause_and_a_cure_that_works(monkeypatch):
    def has_given_up(search):
        return finished(search) or (
            search.progress.case is case and search.has_stalled and search.near_misses
        )

    # The search ends by the work that it has done, so that a busy machine changes nothing.
    case, finished = only_by_the_long_line(0.7), SharedSearch.finished
    monkeypatch.setattr(SharedSearch, "finished", has_given_up)
    result = solve(case, replace(PATIENT, explain=True))
    assert (result.status, result.plan) == (Status.UNKNOWN, None)
    assert "Island 1" in result.reason
    assert "Mvar" in result.reason
    *cures, full_load = result.conflict.remedies
    assert cures and full_load.edits == (SetFullLoad(FullLoadRules()),)
    for remedy in result.conflict.remedies:
        assert solved_to(apply_edits(case, remedy.edits), 10_000).plan, remedy.text


def test_a_line_that_is_too_weak_for_its_load_is_named_with_a_cure():
    case = operable(builtin_case("sc500"))
    result = solve(case, replace(PATIENT, explain=True, workers=2))
    assert result.status is Status.INFEASIBLE
    assert "is rated" in result.reason
    assert "51" in result.conflict.buses
    assert result.conflict.remedies[0].text == "Turn line ratings off"
