"""All that shows a plan, on seeded chains of events, against the replay's situations."""

import json
import re
from collections import Counter
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
import pytest

from dashboard.figures.curves import curves_figure
from dashboard.figures.gantt import gantt_figure, starts_figure
from dashboard.figures.load import load_figure
from dashboard.grid import scene
from dashboard.views.compare.differences import load_curves, overlaid_curves
from dashboard.views.plan.facts import bus_facts, island_load, joinings, line_facts
from dashboard.views.present import deck
from ppsr_core import Kind
from ppsr_core.case.events import AddNeighbour, Replan
from ppsr_core.case.plan import Collapse
from ppsr_core.explain.why_not_sooner import obstacle, unused_sentences, why_not_sooner
from ppsr_core.files.state_export import state_name, state_to_matpower
from ppsr_core.plan.ac_check import check_ac, why_no_check
from ppsr_core.plan.alternates import unit_paths
from ppsr_core.plan.consequences import Consequences
from ppsr_core.plan.flags import Concern, flags_of
from ppsr_core.plan.orders import orders_of
from ppsr_core.plan.replay import whole_replay
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import compare
from ppsr_core.scenarios.study import AcPassed, Scenario, Study
from ppsr_reports.charts.ac import limit_charts, system_limit_charts
from ppsr_reports.charts.load import load_chart
from ppsr_reports.charts.schedule import PHASE_TINTS, supply_curves, unit_gantt
from ppsr_reports.content.blocks import Bullets, Paragraph
from ppsr_reports.content.report import compose
from ppsr_reports.content.slides import OPTIONAL_SLIDES
from ppsr_reports.export import export
from ppsr_reports.timeline import timeline
from tests.support import tiny
from tests.support.events import all_starts, replans
from tests.support.reported import text_of, towns_study

MAKERS = (tiny.tiny_case, tiny.operated_case, tiny.electrical_case, tiny.full_load_case)
SEEDS = range(16)


def chains():
    for make, seed in ((make, seed) for make in MAKERS for seed in SEEDS):
        case = make(seed)
        if seed % 6 == 1:
            case = AddNeighbour(next(iter(case.neighbours)), 15, 20).apply(case)
        yield from replans(case, seed)


@pytest.fixture(scope="module")
def solved():
    found = [(case, result) for case, result in chains() if result.plan]
    undone = [each for c, r in found for each in whole_replay(c, r.plan).end.interruptions]
    assert sum(bool(each.buses) for each in undone) > 20 and any(each.pickups for each in undone)
    assert sum(bool(case.survivors) for case, _ in found) > 10
    return found


@pytest.fixture
def schedules(solved):
    return [Schedule(case, result.plan) for case, result in solved]


def situations(schedule):
    return whole_replay(schedule.case, schedule.plan).in_periods(range(schedule.last_period + 1))


def places(case):
    return {bus.id: (40.0 * row, 30.0 * (row % 3)) for row, bus in enumerate(case.buses)}


def study_of(case, result):
    return Study(case, (Scenario("Base case", result=result),), positions=places(case))


def served_mw(situation):
    return sum(each.mw for own in situation.picked.values() for each in own)


def test_the_orders_are_the_whole_history_but_for_what_survived(schedules):
    for schedule in schedules:
        case, plan = schedule.case, schedule.plan
        orders = orders_of(schedule, *plan.islands)
        steps = [o.step for o in orders if o.step and o.step.unit.kind is not Kind.BLACK_START]
        assert sorted((s.unit.id, s.start) for s in steps) == sorted(
            each for each in all_starts(plan) if each[1]
        )
        if case.has_events:
            closed = Counter(o.closing for o in orders if o.closing)
            assert closed == Counter(each for each in plan.closings if each.minute)
        picked = Counter(each for o in orders for each in o.pickups)
        assert picked == Counter(each for each in plan.pickups if each.period)
        dark = {p for each in schedule.end.interruptions for p in each.pickups}
        shed = {each for o in orders for each in o.shed}
        assert shed == {each for each in plan.pickups if each.dropped} - dark
        told = [o.action for o in orders if o.is_event]
        losses = {(each.minute, each.what, each.id) for each in case.outages}
        assert sum(bool(re.search("is (lost|damaged)", words)) for words in told) == len(losses)
        collapses = [each for each in schedule.end.interruptions if type(each.cause) is Collapse]
        assert sum("collapses" in words for words in told) == len(collapses)
        assert all(o.is_done == (o.minute <= case.now + 1e-9) for o in orders)
        assert all(o.minute or o.is_event for o in orders)
        assert [o.minute for o in orders] == sorted(o.minute for o in orders)
        assert sum(len(orders_of(schedule, each)) for each in plan.islands) == len(orders)


def test_playback_counts_what_it_draws_just_after_an_event(schedules):
    falls = 0
    for schedule in schedules:
        shown = timeline(schedule, places(schedule.case))
        for frame in shown["eventFrames"]:
            time, before = frame["time"], shown["frames"][min(int(frame["time"]), shown["end"])]
            stage = next(
                (s for s in shown["stages"] if s["until"] is None or time < s["until"]), shown
            )
            units = zip(stage["units"]["start"], stage["units"]["kind"], strict=True)
            on = [kind for start, kind in units if start <= time]
            assert (frame["generators"], frame["loads"]) == (on.count("NBS"), on.count("CL"))
            is_loss = any(each.minute / 5 == time for each in schedule.case.outages)
            assert "is lost" in frame["caption"] or not is_loss
            now = schedule.replay.at(5 * time + 0.001)
            assert frame["buses"] == len(now.live)
            assert frame["served"] == pytest.approx(served_mw(now), abs=0.051)
            if 1 <= time <= shown["end"] and not shown["fullLoad"]:
                mw = sum(max(step.output_in(int(time)), 0) for step in now.started.values())
                assert frame["mw"] == pytest.approx(mw, abs=0.11)
            falls += frame["buses"] < before["buses"]
    assert falls > 10


def test_playback_shows_each_situation(schedules):
    for schedule in schedules:
        case = schedule.case
        shown = json.loads(json.dumps(timeline(schedule, places(case)), allow_nan=False))
        ids, units = shown["buses"]["id"], shown["units"]["id"]
        for period, now in enumerate(situations(schedule)):
            stages = (s for s in shown["stages"] if s["until"] is None or period <= s["until"])
            stage, frame = next(stages, shown), shown["frames"][period]
            arrives = zip(ids, stage["buses"]["arrives"], strict=True)
            assert {b for b, at in arrives if at is not None and at <= period} == now.live.keys()
            started = zip(units, stage["units"]["start"], stage["units"]["kind"], strict=True)
            on = {name for name, at, kind in started if at <= period and kind != "TIE"}
            assert on == {name for name, step in now.started.items() if not step.unit.is_tie}
            kinds = Counter(step.unit.kind for step in now.started.values())
            counts = frame["buses"], frame["generators"], frame["loads"]
            assert counts == (len(now.live), kinds["NBS"], kinds["CL"])
            lines = zip(
                case.lines,
                stage["lines"]["role"],
                *(stage["lines"][k] for k in ("live", "closes")),
                strict=True,
            )
            lit = {
                x.id
                for x, role, live, closes in lines
                if (role == "path" and live <= period) or (closes is not None and closes <= period)
            }
            assert lit == now.closed.keys()
            if full := shown["fullLoad"]:
                assert frame["served"] == pytest.approx(served_mw(now), abs=0.051)
                at_bus = {
                    b: mw
                    for b, at, mw in zip(*full["pickups"].values(), strict=True)
                    if at <= period
                }
                assert sum(at_bus.values()) == pytest.approx(served_mw(now), abs=0.05)
                system = {
                    i: s for at, i, s in zip(*full["joins"].values(), strict=True) if at <= period
                }
                for bus, name in now.system_of.items() if period else ():
                    island = stage["buses"]["island"][ids.index(bus)]
                    assert shown["islands"][system.get(island, island)]["id"] == name
            elif period:
                mw = sum(max(step.output_in(period), 0) for step in now.started.values())
                assert frame["mw"] == pytest.approx(mw, abs=0.051)
        assert (shown["frames"][0]["caption"] == "The grid is dark.") == (not case.surviving)
        for outage in case.outages:
            assert re.search(
                "is lost|is damaged|more event",
                shown["frames"][min(int(outage.minute // 5) + 1, shown["end"])]["caption"],
            )
        words = " ".join(frame["caption"] for frame in shown["frames"])
        assert "Everything has" not in words or len(schedule.plan.starts) == len(
            case.units_to_start
        )


def test_the_charts_follow_each_situation(schedules):
    for schedule in schedules:
        case, plan, last = schedule.case, schedule.plan, schedule.last_period
        gantt = unit_gantt(schedule, schedule.steps_of, None, True)
        spans = [span for phase in PHASE_TINTS for span in gantt.spans(phase)]
        for lane, left, right in gantt.outages:
            assert case.back_at(lane.steps[0].unit, 5 * (left + right) / 2) >= 5 * right - 1e-9
        assert {s for n, _ in gantt.cuts for s in n.steps} == schedule.replay.stops.keys()
        supply, drawn = supply_curves(schedule, last)
        chart = load_chart(schedule) if plan.full_load else None
        for period, now in enumerate(situations(schedule)):
            steps = [s for s in now.started.values() if s.begins <= period]
            if 0 < period < gantt.end:
                bars = {n.steps[0] for n, left, right in spans if left <= period <= right}
                assert bars <= {s for s in steps if not s.is_load}
                assert bars >= {s for s in steps if not s.is_load and s not in gantt.trips}
            if chart and period <= chart.end:
                assert chart.served.y[period] == pytest.approx(served_mw(now), abs=0.01)
            elif period and not chart:
                spare = sum(now.spare_mw(period, 0).values())
                assert supply.y[period - 1] - drawn.y[period - 1] == pytest.approx(spare, abs=0.02)
        figures = [gantt_figure(case, plan, opened=schedule.steps_of), starts_figure(schedule)]
        for island in (None, *schedule.steps_of):
            figures += [load_figure(schedule, None, island)] if chart else []
            figures.append(curves_figure(schedule, "supply", island))
            curves_figure(schedule, "unit", island), curves_figure(schedule, "island", island)
            gantt_figure(case, plan, opened=[island] * bool(island))
        for figure in figures:
            lines = [s["x0"] * 5 for s in figure["layout"]["shapes"] if s.get("name") == "event"]
            assert lines == pytest.approx(
                sorted({case.now, *(o.minute for o in case.outages)} - {0})
            )


def test_the_plan_before_is_drawn_as_it_was(solved):
    for (case, result), (later, after) in pairwise(solved):
        if (
            not later.past
            or later.name != case.name
            or later.outages[: len(case.outages)] != case.outages
        ):
            continue
        before, schedule = Schedule(case, result.plan), Schedule(later, after.plan)
        if case.full_load:
            drawn, was = load_chart(schedule).before.y, load_chart(before).served.y
        else:
            drawn, was = (
                curves_figure(s)["data"][at]["y"] for s, at in ((schedule, 2), (before, 0))
            )
        assert all(one == other for one, other in zip(drawn, was, strict=False))


def test_flags_paths_and_reasons_blame_nothing_that_survived_or_is_lost(solved):
    for case, result in solved:
        schedule, plan = Schedule(case, result.plan), result.plan
        flags = flags_of(schedule.periods) if plan.full_load else []
        assert all(min(flag.periods) > 0 for flag in flags)
        lasting = [(f.concern, f.unit.id) for f in flags if f.concern is not Concern.LARGE_START]
        assert len(lasting) == len(set(lasting))
        for unit, (path, other) in unit_paths(schedule).items():
            assert plan.starts[unit] and {x.id for x in path.lines} <= schedule.end.closed.keys()
            if other:
                assert all(case.back_at(x) <= 5 * plan.starts[unit] for x in other.path.lines)
                running = (s for s in schedule.end.started.values() if not s.is_load)
                assert other.path.buses[0] in {step.unit.bus for step in running}
        if "One system" in schedule.milestones:
            assert len(set(schedule.end.system_of.values())) == 1
        if case.has_events:
            why = why_not_sooner(case, result)
            assert not (why and "MW" in why.sentence)
            assert not obstacle(case, plan) and not unused_sentences(case, plan)


def test_each_exported_state_has_a_slack_with_a_unit_in_every_system(schedules):
    states = 0
    for schedule in (s for s in schedules if s.case.voltage and not why_no_check(s.case)):
        case, check = schedule.case, check_ac(schedule.case, schedule.plan)
        readings = list(chain.from_iterable(map(check.readings, check.systems)))
        assert len({state_name(case, each) for each in readings}) == len(readings)
        slacks = Counter()
        for reading in readings:
            text = state_to_matpower(case, reading).decode()
            buses, units = (
                np.loadtxt(
                    re.search(rf"mpc.{name} = \[(.*?)\]", text, re.S)[1]
                    .replace(";", "")
                    .splitlines(),
                    ndmin=2,
                )
                for name in ("bus", "gen")
            )
            assert {*buses[buses[:, 1] == 3, 0]} <= {*units[:, 0]}
            slacks[reading.period] += (buses[:, 1] == 3).sum()
            states += 1
        for now in situations(schedule) if schedule.plan.full_load else ():
            assert not now.period or slacks[now.period] == len(set(now.system_of.values()))
        for island in case.black_starts:
            if schedule.plan.full_load:
                system_limit_charts(schedule.periods, island)
            else:
                limit_charts(check, island)
    assert states > 200


def test_the_grid_and_its_facts_tell_how_things_end(schedules):
    for schedule in schedules:
        case, plan, end = schedule.case, schedule.plan, schedule.end
        drawn, ids = scene(case, places(case), plan=plan), list(case.bus_by_id)
        for bus, parent in zip(ids, drawn["parent"], strict=True):
            between = (x for x in case.lines if {x.source, x.target} == {bus, ids[parent]})
            assert parent < 0 or any(case.back_at(line) < np.inf for line in between)
        facts = list(bus_facts(schedule, ids))
        assert {
            b for b, name, _ in facts if name == "Stays dark"
        } == plan.island_of.keys() - end.live
        assert not [name for _, name, words in facts if words == "0 min" and "dark" not in name]
        if plan.full_load:
            still = {x for x, words in line_facts(schedule).items() if not words.startswith("Open")}
            assert still == end.closed.keys() and bool(joinings(schedule)) == bool(end.ties)
            loads = [island_load(schedule, island)[0] for island in plan.islands]
            assert sum(loads) == pytest.approx(
                sum(case.ordinary_mw.get(b, 0) for b in plan.island_of)
            )


def test_reports_and_slides_state_the_events_and_the_replays_figures(solved):
    for case, result in (each for each in solved[::2] if each[0].has_events):
        study, end = study_of(case, result), whole_replay(case, result.plan).end
        report = compose(study)
        tables = {table.name: table for table in report.tables()}
        blocks = [block for each in (*report.sections, *report.appendix) for block in each.blocks]
        texts = [block.text for block in blocks if isinstance(block, Paragraph)]
        texts += (item for block in blocks if isinstance(block, Bullets) for item in block.items)
        slides = json.dumps(deck(study, [], OPTIONAL_SLIDES)["slides"], ensure_ascii=False)
        words = " ".join([*texts, slides, *(str(each.shown_rows()) for each in tables.values())])
        assert ("total blackout" in words) == (not case.survivors)
        assert not re.search(r"(?i)black-start unit (at bus N|at Neighbour|N\d)", words)
        if case.past:
            cost = Consequences(case, result.plan).cost_sentence
            assert cost in texts and cost in slides
        on = Counter(step.unit.kind for step in end.started.values())
        islands = tables["islands"]
        assert sum(islands.cells("Buses live")) == len(end.live)
        assert sum(islands.cells("Generators")) == on[Kind.GENERATOR]
        assert sum(islands.cells("Critical loads")) == on[Kind.CRITICAL_LOAD]
        starts = zip(*map(tables["schedule"].cells, ("Unit", "Start")), strict=True)
        assert set(starts) >= all_starts(result.plan)
        assert len(tables["missed"].rows) >= len(case.units_to_start) - len(result.plan.starts)
        if case.full_load:
            assert sum(islands.cells("Served")) == pytest.approx(served_mw(end))
            assert tables["load"].cells("Systems")[-1] == len(set(end.system_of.values()))
            assert all(tables["pickups"].cells("Time"))


def test_a_comparison_says_what_a_sooner_replan_leaves_out(solved):
    found = 0
    for (case, result), (later, after) in pairwise(solved):
        if later.past and later.name == case.name:
            edit = Replan(later.now, later.past.plan, later.outages[later.past.known :])
            replanned = Scenario("Replan", (edit,), "Base case", after)
            comparison = compare(
                study_of(case, result).with_scenario(replanned), "Base case", "Replan"
            )
            load_curves(comparison), overlaid_curves(comparison)
            if not case.full_load and (lost := len(case.units_to_start) - len(after.plan.starts)):
                assert re.search(f"“Replan” has {lost} units? left out", comparison.verdict)
                found += 1
    assert found > 10


@pytest.mark.parametrize("is_full", [False, True])
def test_each_file_of_a_hard_history_is_written(solved, is_full):
    def hardship(case, result):
        end = whole_replay(case, result.plan).end
        return bool(case.survivors), sum(len(each.buses) + 1 for each in end.interruptions)

    alike = (each for each in solved if each[0].past and bool(each[0].full_load) == is_full)
    case, result = max(alike, key=lambda each: hardship(*each))
    cost, study = Consequences(case, result.plan).cost_sentence, study_of(case, result)
    for kind, part in (("html" if is_full else "pptx", None), ("xlsx", None), ("pdf", "brief")):
        assert cost in text_of(export(study, kind, part), kind)


def test_a_report_never_denies_an_ac_check_that_has_passed():
    passed = AcPassed("AC check passed", "Every step has a state within the limits.")
    for cautions in ((), (passed,)):
        words = text_of(export(replace(towns_study(), cautions=cautions), "xlsx"), "xlsx")
        assert ("AC check passed" in words) == bool(cautions)
        assert ("Voltage and reactive power" in words) == (not cautions)
        assert "• AC check" not in words
