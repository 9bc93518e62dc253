"""Sweeps to full load: each row is right for its own case, and noise is never an effect."""

import threading
from dataclasses import replace

import pytest

from ppsr_core.case.carry_over import energy_carries_over
from ppsr_core.case.edits import SetInService, apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.plan import Plan
from ppsr_core.case.rules import SetFullLoad
from ppsr_core.files.study import study_from_bytes, study_to_bytes
from ppsr_core.methods.options import Options
from ppsr_core.plan.bounds import no_result
from ppsr_core.plan.result import EnergyBound, Status
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.changes import begun, scenario_of
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import answer, questions, run, wording
from ppsr_core.sweeps.figures import LoadFigures
from ppsr_core.sweeps.model import State, Sweep, SweepRow, Topic
from ppsr_core.sweeps.questions import NewUnit
from ppsr_core.sweeps.ranking import Effect, effect_of, ranked
from tests.support import full_load
from tests.support.sweeps import swept, towns_to_full_load

TOWNS = towns_to_full_load()
QUESTIONS = {
    "black-start": questions.black_start_losses,
    "line": questions.line_losses,
    "site": lambda case: questions.sites(case, NewUnit(30), ["1", "2", "3", "4"]),
    "size": lambda case: questions.size_curve(case, NewUnit(30), "3", [1, 30, 31, 200]),
    "balance": lambda case: questions.balance_curve(case, [0, 100]),
}


def figures(mwh, missed=0):
    return LoadFigures(mwh, 0, {}, 100, ("9",) * missed, (), (missed,), (missed, mwh))


def row(name, mwh, bound=0, missed=0, **more):
    given = {"state": State.SOLVED, "status": Status.FEASIBLE, "restoration_time": 3, **more}
    load, proof = figures(mwh, missed), EnergyBound(bound, (), "")
    return SweepRow(
        subject=name, label=name, edits=(), load_figures=load, energy_bound=proof, **given
    )


def sweep(topic, *rows, runs=((5000,), (1000,), (1010,), (1020,))):
    """The base leaves 1,000 MWh, no plan leaves less than 800, and the noise is 40."""
    full = replace(full_load.by_hand(full_load.ON_MW).full_load, unserved_mwh=1000)
    base = replace(no_result("auto"), plan=Plan((), full), energy_bound=EnergyBound(800, (), ""))
    runs = tuple(figures(*each) for each in runs)
    return Sweep(topic=topic, title="", rows=rows, base=base, to_full_load=True, base_runs=runs)


@pytest.mark.parametrize(
    ("topic", "own", "words", "found", "note"),
    [
        (Topic.LINE, row("a", 1000), "No change found", Effect.SAME, "Not proven"),
        (Topic.LINE, row("a", 1039), "Within the noise", Effect.SAME, "Not proven"),
        (Topic.LINE, row("a", 1041), "41 MWh more", Effect.LATER, "Not proven"),
        (Topic.LINE, row("a", 1030, 1005), "30 MWh more", Effect.LATER, "at least 5 MWh more"),
        (Topic.LINE, row("a", 900), "No cost found", Effect.UNSURE, "the search's doing"),
        (Topic.BLACK_START, row("a", 700), "300 MWh less", Effect.SOONER, "at least 100 MWh less"),
        (Topic.SITE, row("a", 970), "Within the noise", Effect.SAME, "Not proven"),
        (Topic.SITE, row("a", 900), "100 MWh less", Effect.SOONER, "Not proven"),
        (Topic.SITE, row("a", 1100), "No gain found", Effect.UNSURE, "the search's doing"),
        (
            Topic.LINE,
            row("a", 900, missed=1),
            "Misses 1 more critical load; 100 MWh less",
            Effect.LATER,
            "Left out: unit 9",
        ),
    ],
)
def test_only_what_the_noise_cannot_explain_is_an_effect(topic, own, words, found, note):
    whole = sweep(topic, own)
    assert (wording.effect(whole, own), effect_of(whole, own)) == (words, found)
    assert note in wording.note(whole, own)


def test_a_critical_load_that_a_seed_misses_too_is_noise_unless_it_is_cut_off():
    rows = row("missed", 1000, missed=1), row("cut off", 1000, missed=1, stranded=("9",))
    whole = sweep(Topic.LINE, *rows, runs=((1000,), (1000, 1), (1000,)))
    assert [effect_of(whole, each) for each in rows] == [Effect.SAME, Effect.LATER]


def test_critical_loads_rank_before_energy_and_rows_within_the_noise_share_places():
    rows = row("a", 900), row("b", 700, missed=1), row("c", 930), row("d", 990)
    places = {
        topic: [(entry.row.label, entry.place) for entry in ranked(sweep(topic, *rows))]
        for topic in (Topic.SITE, Topic.LINE)
    }
    assert places[Topic.SITE] == [("a", "1 to 2"), ("c", "1 to 2"), ("d", "3"), ("b", "4")]
    assert places[Topic.LINE] == [("b", "1"), ("d", "2"), ("c", "3 to 4"), ("a", "3 to 4")]
    assert wording.summary(sweep(Topic.SITE, *rows)) == (
        "The best site found is a: 900 MWh unserved (100 MWh less). C does about as well. "
        "A difference of up to 40 MWh may be the search's noise."
    )
    assert wording.summary(sweep(Topic.SITE, rows[3])).startswith("No site gave a better plan")


@pytest.mark.parametrize("topic", QUESTIONS)
def test_each_row_holds_for_its_own_case_and_few_keep_their_plans(topic):
    found = swept(TOWNS, QUESTIONS[topic](TOWNS), workers=2)
    assert len(found.base_runs) > run.REPEATS
    assert 0 < sum(row.plan is not None for row in found.rows) <= run.MOST_LOAD_PLANS
    for each in found.rows:
        case = apply_edits(TOWNS, each.edits)
        if each.subject == "0":
            assert each.status is Status.INFEASIBLE
            continue
        assert 0 < each.unserved_mwh_bound <= each.unserved_mwh + 0.1, each.label
        assert (each.lower_bound, each.narrows) == (0, False)
        if each.plan:
            assert verify(case, each.plan) == []
            assert scenario_of(TOWNS, found, each).result.unserved_mwh == each.unserved_mwh
    study = Study(TOWNS).with_sweep(found)
    assert study_from_bytes(study_to_bytes(study)) == study
    if topic == "size":
        energies = [each.load_figures.rank for each in found.rows]
        assert energies == sorted(energies, reverse=True) and energies[0] > energies[-1]


def test_a_lost_line_cuts_a_load_off_or_leaves_the_base_plan_standing():
    found = swept(TOWNS, questions.line_losses(TOWNS))
    rows = {each.subject: each for each in found.rows}
    assert (rows["5-6"].status, rows["5-6"].stranded) == (Status.PARTIAL, ("6",))
    assert wording.effect(found, rows["5-6"]).startswith("Misses 1 more critical load")
    standing = [each for each in found.rows if each.state is State.STANDS]
    assert standing and {"1-2", "4-5", "5-6"}.isdisjoint(each.subject for each in standing)
    assert all(each.seconds == 0 and each.plan is None for each in standing)

    kept = next(each for each in found.rows if each.plan)
    lied = replace(kept, load_figures=replace(kept.load_figures, unserved_mwh=1.0))
    with pytest.raises(InputError, match="do not bear out"):
        study_from_bytes(study_to_bytes(Study(TOWNS, sweeps=(replace(found, rows=(lied,)),))))


def test_a_better_plan_that_a_lost_line_reveals_goes_to_the_base(monkeypatch):
    case, solve = full_load.ON_MW, answer.run_method
    slow = full_load.by_hand(case, pickups=full_load.PICKUPS[:-1])
    weak = replace(no_result("auto"), status=Status.FEASIBLE, plan=slow, seconds=9)
    monkeypatch.setattr(
        answer, "run_method", lambda own, *rest: weak if own == case else solve(own, *rest)
    )
    question = replace(begun(Study(case), questions.line_losses(case), 0.2), base=weak)
    found = run.run_sweep(case, question, Options(workers=1))
    assert verify(case, found.base.plan) == []
    assert found.base.unserved_mwh == found.base_figures.unserved_mwh < weak.unserved_mwh
    assert all(each.unserved_mwh >= found.base.unserved_mwh for each in found.rows)
    assert any(each.state is State.STANDS for each in found.rows)


def test_a_sweep_stopped_among_the_repeats_of_its_base_goes_on_with_the_rest():
    stop = threading.Event()

    def stop_after_a_repeat(sweep, seconds_left):
        if len(sweep.base_runs) == 2:
            stop.set()

    half = swept(TOWNS, questions.black_start_losses(TOWNS), stop_after_a_repeat, stop)
    assert (len(half.base_runs), half.waiting) == (2, 2)
    assert "measure the noise" in wording.progress_line(half, None)
    whole = run.run_sweep(TOWNS, half, Options(workers=1))
    assert (len(whole.base_runs), whole.waiting) == (run.REPEATS + 1, 0)


def test_the_bound_on_energy_carries_over_only_to_a_case_that_lacks_lines():
    def edited(*edits, case=TOWNS):
        return apply_edits(case, edits)

    lost = edited(SetInService("line", ("2-3",)))
    assert energy_carries_over(TOWNS, lost)
    assert not energy_carries_over(lost, TOWNS)
    assert not energy_carries_over(TOWNS, edited(SetInService("unit", ("1",))))
    assert not energy_carries_over(TOWNS, edited(SetFullLoad(None)))
    # Bus 6 goes dark, and its load no longer counts toward the limit.
    limited = replace(TOWNS, balance_limit_mw=30)
    assert not energy_carries_over(limited, edited(SetInService("line", ("5-6",)), case=limited))
