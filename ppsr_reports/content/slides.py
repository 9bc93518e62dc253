"""What the slides say, to people who are new to restoration.

The Present view and the PowerPoint deck both draw these.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Island
from ppsr_core.case.rules import checked_and_not
from ppsr_core.case.wording import capitalised, counted, listed, megawatt_hours
from ppsr_core.plan.headline import choice_words, closeness, outcome, plan_figure
from ppsr_core.plan.obstacles import missed_counts, missed_units
from ppsr_core.plan.result import BoundStep, Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import Comparison, Side, compare
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps.wording import summary
from ppsr_reports.content import events, load_slides, risks
from ppsr_reports.content.alternatives import named_sweeps, sweep_basis
from ppsr_reports.content.basis import assumed_rules, cautions, edits_of, unchecked
from ppsr_reports.content.blocks import (
    ColumnSpec,
    Holds,
    ReportColumn,
    ReportTable,
    Slide,
    tabulate,
)
from ppsr_reports.content.names import NamedSchedule
from ppsr_reports.content.procedure_tables import ties_sentence

# The outcome is never shown without what it rests on, so neither can be left out.
OPTIONAL_SLIDES = ("Islands", "Playback", "Schedule", "Critical loads", "How we know")
# As many as can be read from the back of a room.
_MOST_ISLANDS, _MOST_LOADS, _MOST_STEPS, _MOST_EDITS = 14, 8, 6, 3
_STARTS = "A unit starts only when there is the power to spare."


def slides_of(
    study: Study, schedule: NamedSchedule, result: Result, rivals: Sequence[str],
    parts: Collection[str],
) -> Iterator[Slide]:  # fmt: skip
    """Of the current scenario: the optional `parts`, and a slide for each rival and each sweep."""
    if is_full := schedule.plan.full_load is not None:
        yield from (load_slides.outcome(schedule, result), load_slides.load(schedule))
    else:
        yield _outcome(schedule, result)
    if schedule.case.has_events:
        yield events.slide(schedule)
    if "Islands" in parts:
        yield _islands(schedule)
    if "Playback" in parts:
        yield Slide("playback", "Playback", "How the power comes back")
    if "Schedule" in parts:
        yield Slide("chart", "Schedule", "What starts when", _STARTS, picture="schedule")
    if "Critical loads" in parts and schedule.load_steps:
        yield _loads(schedule)
    cards = {title: [text] for title, text in risks.largest_risks(study, schedule)}
    yield Slide("risks", "Risks", risks.TITLE, cards=cards)
    for rival in rivals:
        yield _comparison(study, compare(study, rival, study.current))
    for part, sweep in named_sweeps(study):
        slide = Slide("chart", sweep.name, sweep.name, picture=part, about=sweep)
        words = [summary(sweep), sweep_basis(study, sweep)]
        if study.is_of_this_plan(sweep):
            yield replace(slide, lead=" ".join(words))
        else:
            yield replace(slide, lead=" ".join(reversed(words)), tone="bad")
    if "How we know" in parts:
        yield _energy_proof(result) if is_full else _proof(result, schedule.plan.restoration_time)
    yield _basis(study, schedule.case)


def _outcome(schedule: Schedule, result: Result) -> Slide:
    case, finish = schedule.case, schedule.plan.restoration_time
    proven, verdict = result.lower_bound >= finish, closeness(finish, result.lower_bound)
    given = choice_words(case, "given islands")
    rivals = f"plan that keeps to the {given}" if given else "other plan"
    verdict += f" from {clock_minutes(case.now)} on" * bool(case.now)
    lead = f"{verdict}: no {rivals} can finish sooner." if proven else f"{verdict}."
    times = (f"{name} at {clock(at)}" for name, at in schedule.milestones.items())
    notes = [time for time in times if not time.startswith("Last start")]
    note = " · ".join(filter(None, [*notes, missed_counts(schedule.plan, case)]))
    return Slide(
        "outcome",
        "Outcome",
        outcome(finish, leaves_out=bool(missed_units(schedule.plan, case)[0])),
        capitalised(lead),
        note=note,
        cards=dict(load_slides.unit_cards(schedule)),
        picture="map",
        tone="good" if proven else "",
    )


def _islands(schedule: NamedSchedule) -> Slide:
    def black_start_mw(island: Island) -> float:
        units = (step.unit for step in schedule.steps_of[island.black_start])
        return sum(u.capacity_mw for u in units if u.kind is Kind.BLACK_START and not u.is_tie)

    islands, is_full = schedule.plan.islands, schedule.plan.full_load is not None
    stations = {bus: schedule.case.bus_by_id[bus].name for bus in schedule.steps_of}
    heading = "Last start" if is_full or schedule.case.has_events else "All started"
    last = sorted(islands, key=lambda island: -island.restoration_time)[:_MOST_ISLANDS]
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda island: island.black_start),
        ("Station", Holds.TEXT, lambda island: stations.get(island.black_start)),
        ("Black start", Holds.MW, lambda island: black_start_mw(island) or "none"),
        ("Buses live", Holds.NUMBER, lambda island: len(schedule.live.keys() & island.buses)),
        (
            heading,
            Holds.TIME,
            lambda island: island.restoration_time or schedule.finish_words(island),
        ),
    ]
    table = tabulate("", "", columns, (each for each in islands if each in last)).for_reading()
    source = events.source_words(schedule.case)
    title, lead = "The grid restarts as one island", f"It grows outward from {source}."
    if len(islands) > 1:
        title = f"{len(islands):,} islands restart side by side"
        if lost := sum(not island.buses for island in islands):
            title += f", and {lost:,} {'is' if lost == 1 else 'are'} lost"
        joining = ties_sentence(schedule)
        if is_full:
            joining = load_slides.joining_sentence(schedule.periods)
        lead = f"Each grows from {source}. {joining}".strip()
    note = f"The {len(last)} that finish last." if len(last) < len(islands) else ""
    return Slide("islands", "Islands", title, lead, note, table, picture="map")


def _loads(schedule: NamedSchedule) -> Slide:
    """Loads with the least time in hand come first, then the largest of those with no deadline."""
    loads = schedule.load_steps
    due = [step for step in loads if step.slack is not None]
    shown = (due + sorted(loads[len(due) :], key=lambda s: -s.unit.cranking_mw))[:_MOST_LOADS]
    half, last = median_low(step.start for step in loads), max(step.start for step in loads)
    who = f"All {len(loads):,} critical loads have" if len(loads) > 1 else "The critical load has"
    lead, order = "No deadline is set.", "largest"
    every = [unit for unit in schedule.case.units_to_start if unit.kind is Kind.CRITICAL_LOAD]
    if len(loads) < len(every):
        who = f"{len(loads):,} of {len(every):,} critical loads {'have' if loads[1:] else 'has'}"
    if deadlines := sum(unit.latest is not None for unit in every):
        met = sum(not step.unit.is_late_in(step.start) for step in due)
        subject = "Every deadline is" if met == deadlines else "Deadlines"
        lead = f"{subject} met: {met:,} of {deadlines:,}."
    if due:
        order = "tightest deadlines" if len(due) >= len(shown) else "tightest or largest"
    if 0 < half < last:
        those = " of those" * (len(loads) < len(every))
        lead = f"At least half{those} have it by {clock(half)}. {lead}"
    columns: list[ColumnSpec] = [
        ("Load", Holds.TEXT, lambda step: capitalised(schedule.names.short(step.unit))),
        ("Island", Holds.ISLAND, lambda step: step.island),
        ("Demand", Holds.MW, lambda step: step.unit.cranking_mw),
        ("Has power", Holds.TIME, lambda step: step.start),
        ("Deadline", Holds.TIME, lambda step: step.unit.latest),
    ]
    note = f"The {len(shown)} {order} of {len(loads):,}." if len(shown) < len(loads) else ""
    title = f"{who} power {f'by {clock(last)}' if last else 'throughout'}"
    return Slide("loads", "Critical loads", title, lead, note, tabulate("", "", columns, shown))


def _comparison(study: Study, comparison: Comparison) -> Slide:
    def own_edits(side: Side) -> str:
        plain = describe_edits(study.case, study.scenario(side.name).edits)
        named = dict(zip(plain, edits_of(study, side.name), strict=True))
        return "; ".join(_few([named[each] for each in side.own_edits], 2))

    sides, lead = (comparison.before, comparison.after), comparison.caveat
    if all(side.plan for side in sides):
        moved = len(comparison.changed_buses)
        buses = counted(moved, "bus changes", "buses change") if moved else "No bus changes"
        lead = f"{lead} {buses} island.".strip()
    is_full = all(side.plan and side.plan.full_load for side in sides)
    columns: list[ColumnSpec] = [
        ("Scenario", Holds.TEXT, lambda side: side.name),
        ("Outcome", Holds.TEXT, lambda side: plan_figure(side.plan) if side.plan else "—"),
        ("Its own edits", Holds.TEXT, own_edits),
        ("Why no plan", Holds.TEXT, lambda s: s.result.reason if s.result and not s.plan else ""),
    ]
    return Slide(
        "comparison",
        f"Against {comparison.before.name}",
        comparison.finding.removesuffix("."),
        lead,
        table=tabulate("", "", columns, sides),
        picture="comparison-load" if is_full else "comparison-map",
        about=comparison,
    )


def _proof(result: Result, finish: int) -> Slide:
    """The convergence of the bounds, told without the word "bound"."""
    # That nothing starts before the first period tells an audience nothing.
    steps = [
        _Step(each.seconds, each.lower_bound if each.lower_bound > 1 else None, each.upper_bound)
        for each in (*result.history, BoundStep(result.seconds, result.lower_bound, finish, ""))
    ]
    table = _closing_in(steps, Holds.TIME, "takes {}")
    title = "How we know that nothing is faster"
    ending = f"The two sides meet: {clock(finish)} is the fastest possible."
    if result.lower_bound < finish:
        title = "How close to the fastest?"
        between = f"{clock(max(result.lower_bound, 1))} and {clock(finish)}"
        ending = f"A gap remains: the fastest possible lies between {between}."
    lead = "The computer finds ever faster plans, and rules out times that no plan can meet."
    return Slide("proof", "How we know", title, lead, ending, table)


def _energy_proof(result: Result) -> Slide:
    last = BoundStep(result.seconds, 0, None, "", result.unserved_mwh, result.unserved_mwh_bound)
    steps = [
        _Step(each.seconds, math.floor(each.unserved_mwh_bound or 0) or None, each.unserved_mwh)
        for each in (*result.history, last)
    ]
    least, most = (megawatt_hours(mwh or 0) for mwh in steps[-1][1:])
    ending = f"A gap remains: the least possible lies between {least} and {most}."
    if least == most:
        ending = f"The two sides meet: {most} is the least possible."
    lead = (
        "The computer finds plans that leave less energy unserved, and proves what none can beat."
    )
    table = _closing_in(steps, Holds.MWH, "leaves {} unserved")
    return Slide("proof", "How we know", "How close to the best?", lead, ending, table)


class _Step(NamedTuple):
    seconds: float
    impossible: float | None
    achieved: float | None


def _closing_in(history: Sequence[_Step], holds: Holds, feat: str) -> ReportTable:
    """A few of the steps that bring news. `feat` says what a plan does, with its figure."""
    nothing, shown = _Step(0, None, None), ReportColumn("", holds).shown
    steps = [now for before, now in pairwise([nothing, *history]) if now[1:] != before[1:]]
    if len(steps) > _MOST_STEPS:
        stride = (len(steps) - 1) / (_MOST_STEPS - 1)
        steps = [steps[round(place * stride)] for place in range(_MOST_STEPS)]

    def news(step: _Step) -> str:
        earlier, sentences = [nothing, *steps][steps.index(step)], []
        if step.achieved != earlier.achieved:
            sentences.append(f"A plan is found that {feat.format(shown(step.achieved))}.")
        if step.impossible != earlier.impossible:
            sentences.append(f"Anything under {shown(step.impossible)} is proven impossible.")
        return " ".join(sentences)

    columns: list[ColumnSpec] = [
        ("After", Holds.TEXT, lambda step: f"{step.seconds:.{2 if step.seconds < 10 else 0}f} s"),
        ("Impossible under", holds, lambda step: step.impossible),
        ("Best plan", holds, lambda step: step.achieved),
        ("What is new", Holds.TEXT, news),
    ]
    return tabulate("", "", columns, steps)


def _basis(study: Study, case: Case) -> Slide:
    edits = edits_of(study, study.current)
    given = _few(edits, _MOST_EDITS) or ["The grid as loaded, with no edit"]
    if assumed := sum(unit.assumed for unit in case.active_units):
        given.append(f"The figures of {counted(assumed, 'unit')} are assumed")
    if rules := assumed_rules(case):
        given.append(f"The figures of {rules} are assumed")
    if unreachable := case.as_shown.dark_buses:
        given.append(f"{counted(len(unreachable), 'bus is', 'buses are')} unreachable")
    also, _ = checked_and_not(case)
    checked = ["Each island is connected", "No island is ever short of megawatts"]
    if any(unit.earliest or unit.latest for unit in case.units_to_start):
        checked.append("Each start is within its time window")
    checked += [capitalised(listed(also))] if also else []
    if case.full_load:
        checked = load_slides.checked(case)
    if case.balance_limit_mw is not None or case.island_limits_mw:
        checked.append("Each balance limit is kept")
    counts = "megawatts and Mvar" if case.voltage else "megawatts only"
    claim = f"The model counts {counts}, and claims compliance with no standard."
    if case.full_load:
        claim += " Frequency is only guarded by the block rule."
    left_out = [capitalised(name) for name in unchecked(study, case)]
    return Slide(
        "basis",
        "What it rests on",
        "What this plan rests on",
        " ".join([claim, *map(str, study.cautions[:1])]),
        cards={"Given": given, "Checked": checked, "Not checked": left_out},
        tone="bad" if cautions(study) else "",
    )


def _few(sentences: Sequence[str], most: int) -> list[str]:
    if len(sentences) <= most:
        return list(sentences)
    return [*sentences[: most - 1], f"and {len(sentences) - most + 1} more edits"]
