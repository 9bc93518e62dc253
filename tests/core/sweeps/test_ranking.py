"""Ranks, words and bars claim no more than the bounds support."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppsr_core.case.plan import Island, Plan
from ppsr_core.plan.result import Result, Status
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.model import (
    State,
    Sweep,
    SweepRow,
    Topic,
    with_margin,
    with_plan,
    with_plan_of,
)
from ppsr_core.sweeps.ranking import Effect, effect_of, ranked
from ppsr_reports.charts.sweeps import ranked_chart
from tests.support.margins import example_plan, open_result


def row(name, low, high, **more):
    status = Status.UNKNOWN if high is None else Status.OPTIMAL if low == high else Status.FEASIBLE
    given = {"state": State.SOLVED, "status": status, **more}
    return SweepRow(
        subject=name, label=name, edits=(), lower_bound=low, restoration_time=high, **given
    )


def sweep(topic, *rows, base=(20, 20)):
    low, high = base
    plan = Plan((Island("1", ("1", "2"), {"2": high}),))
    status = Status.OPTIMAL if low == high else Status.FEASIBLE
    return Sweep(
        topic=topic, title="", rows=rows, base=Result(status, plan, low, "", 0, "auto", "")
    )


@given(
    st.sampled_from([Topic.LINE, Topic.SITE]),
    st.lists(
        st.tuples(st.integers(1, 5), st.integers(0, 2), st.booleans()), min_size=1, max_size=5
    ),
)
def test_a_rank_spans_just_the_places_that_the_bounds_allow(topic, drawn):
    rows = [
        row(str(index), low, low + gap, state=State.SOLVED if answered else State.WAITING)
        for index, (low, gap, answered) in enumerate(drawn)
    ]
    sign = -1 if topic.is_loss else 1
    worlds = list(product(*(range(low, low + gap + 1) for low, gap, _ in drawn)))
    for entry in ranked(sweep(topic, *rows)):
        own = int(entry.row.subject)
        places = [1 + sum(sign * time < sign * world[own] for time in world) for world in worlds]
        expected = (min(places), max(places)) if drawn[own][2] else (None, None)
        assert (entry.first, entry.last) == expected


@pytest.mark.parametrize(
    ("answer", "base", "words", "found"),
    [
        (row("a", 22, 22), (20, 20), "10 min later", Effect.LATER),
        (row("a", 21, 23), (20, 20), "5 min to 15 min later", Effect.LATER),
        (row("a", 20, 21), (20, 20), "Up to 5 min later", Effect.UNSURE),
        (row("a", 19, 21), (20, 20), "From 5 min sooner to 5 min later", Effect.UNSURE),
        (row("a", 20, 20), (20, 20), "No change", Effect.SAME),
        (row("a", 18, 18), (19, 20), "5 min to 10 min sooner", Effect.SOONER),
        (row("a", 1, 18), (20, 20), "At least 10 min sooner", Effect.SOONER),
        (row("a", 1, 21), (20, 20), "At most 5 min later", Effect.UNSURE),
        (row("a", 22, None), (20, 20), "At least 10 min later", Effect.LATER),
        (row("a", 1, None), (20, 20), "No plan found", Effect.UNSURE),
        (row("a", 19, 20, narrows=True), (19, 20), "As fast as the base plan", Effect.SAME),
        (row("a", 19, None, state=State.SKIPPED), (20, 20), "At best 5 min sooner", Effect.UNSURE),
        (row("a", 1, None, status=Status.INFEASIBLE), (20, 20), "No plan exists", Effect.NO_PLAN),
    ],
)
def test_an_effect_is_worded_from_both_pairs_of_bounds(answer, base, words, found):
    whole = sweep(Topic.LINE, answer, base=base)
    assert (wording.effect(whole, answer), effect_of(whole, answer)) == (words, found)


@pytest.mark.parametrize(
    ("rival", "loss", "site"),
    [
        (row("b", 21, 21), "The longest delay comes", "The best site is b"),
        (row("b", 20, 23), "The longest proven delay", "The best site found is a"),
        (row("b", 0, None, state=State.WAITING), "The longest proven", "The best site found is a"),
    ],
)
def test_a_summary_names_a_winner_outright_only_with_proof(rival, loss, site):
    assert loss in wording.summary(sweep(Topic.LINE, row("a", 22, 22), rival))
    assert site in wording.summary(sweep(Topic.SITE, row("a", 22, 22), rival, base=(24, 24)))


def test_no_site_is_named_where_none_helps():
    rows = row("a", 20, 20), row("b", 19, 20), row("c", 21, 21)
    assert wording.summary(sweep(Topic.SITE, *rows)).startswith("No site gave a faster plan")


def test_sites_of_equal_time_are_listed_by_spare_mw():
    rows = (
        row("a", 18, 18, spare_mw=1),
        row("b", 19, 19, spare_mw=9),
        row("c", 18, 18, spare_mw=2),
    )
    entries = ranked(sweep(Topic.SITE, *rows))
    assert [(entry.row.subject, entry.place) for entry in entries] == [
        ("c", "1, equal"),
        ("a", "1, equal"),
        ("b", "3"),
    ]


def test_a_proof_that_timed_out_does_not_make_a_site_the_best():
    rows = row("bus 12", 16, 17), row("bus 49", 17, 17), row("bus 80", 17, 17), row("bus 9", 16, 18)
    found = sweep(Topic.SITE, *rows)
    assert [(entry.row.subject, entry.place) for entry in ranked(found)[:3]] == [
        (bus, "1 to 2, equal") for bus in ("bus 49", "bus 80", "bus 12")
    ]
    assert wording.summary(found).startswith(
        "The best sites found are equal: bus 49, bus 80 and bus 12, each with everything started "
        "by 1 h 25 min (15 min sooner)."
    )


def test_losses_with_no_plan_leave_the_chart_room_for_delays():
    fatal = [row(f"fatal {number}", 1, None, status=Status.INFEASIBLE) for number in range(30)]
    chart = ranked_chart(sweep(Topic.LINE, *fatal, row("a", 21, 23), row("b", 22, 22)), most=6)
    assert [bar.row.subject for bar in chart.bars[4:]] == ["b", "a"]
    assert (chart.scale.base, chart.scale.first, chart.scale.last) == (20, 20, 24)
    assert [(bar.certain, bar.low, bar.high) for bar in chart.bars[3:]] == [
        (24, 24, 24),
        (22, 22, 22),
        (21, 21, 23),
    ]


def test_rows_with_the_same_open_bounds_are_ranked_by_margin_and_called_unproven():
    rows = (
        row("near", 21, 22, margin_mw=0.8),
        row("far", 21, 22, margin_mw=40.0),
        row("worst", 23, 23, margin_mw=5.0),
        row("alone", 20, 21, margin_mw=3.0),
    )
    losses = sweep(Topic.LINE, *rows)
    places = [(entry.row.label, entry.place) for entry in ranked(losses)]
    assert places == [
        ("worst", "1"),
        ("far", "2, unproven"),
        ("near", "3, unproven"),
        ("alone", "2 to 4"),
    ]
    assert wording.note(losses, rows[0]) == "Unproven: 5 min sooner would need 0.8 MW more"
    assert wording.note(losses, rows[2]) == "A new plan, proven fastest"
    sites = sweep(Topic.SITE, rows[1], rows[0])
    assert [(e.row.label, e.place) for e in ranked(sites)] == [
        ("near", "1, equal"),
        ("far", "1, equal"),
    ]
    assert all("that order is unproven" in wording.summary(each) for each in (losses, sites))
    assert "order" not in wording.summary(sweep(Topic.LINE, *rows[1:]))


def test_a_margin_goes_with_the_plan_that_it_was_measured_against():
    near = with_margin(row("a", 2, 4, margin_mw=25.0), open_result())
    assert near.margin_mw == 20
    assert with_margin(row("a", 2, 3), open_result()).margin_mw is None
    assert with_plan(near, example_plan(3)).margin_mw is None
    assert with_plan_of(near, row("b", 2, 3)).margin_mw is None
    assert with_plan_of(near, row("b", 2, 4, spare_mw=1.0)).margin_mw == 20
