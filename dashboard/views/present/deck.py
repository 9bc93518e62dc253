"""The words and figures of a presentation, for people who are new to restoration."""

from collections.abc import Collection, Sequence
from typing import Any

from dashboard.figures.gantt import gantt_figure
from dashboard.figures.sweeps import chart_of
from dashboard.views.present.loads import loads_slides
from dashboard.views.present.proof import proof_slide
from ppsr_core.case.clock import clock
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.rules import checked_and_not
from ppsr_core.case.wording import capitalised, counted, listed, megawatts
from ppsr_core.plan.headline import closeness, headline, outcome
from ppsr_core.plan.model import Plan
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import Comparison, Side, compare
from ppsr_core.scenarios.study import Caution, Study
from ppsr_core.sweeps.model import Sweep
from ppsr_core.sweeps.wording import summary
from ppsr_reports.timeline import timeline

Slide = dict[str, Any]
# As many as can be read from the back of a room.
_MOST_ISLANDS = 14
_MOST_EDITS = 3
# The outcome is never shown without what it rests on, so neither can be left out.
OPTIONAL_SLIDES = ("Islands", "Playback", "Schedule", "Critical loads", "How we know")


def deck(
    study: Study, rivals: Sequence[str] = (), parts: Collection[str] = OPTIONAL_SLIDES
) -> dict[str, Any]:
    """The current scenario's slides, with one for each rival and sweep, or else a `message`."""
    result = study.scenario().result
    if result is None:
        return {"message": "The slides appear as soon as there is a plan."}
    if result.plan is None:
        return {"message": f"{headline(result)}. {result.reason}".strip()}
    case, plan = study.case_of(), result.plan
    edits = describe_edits(study.case, study.scenario().edits)
    playback = {"kind": "playback", "name": "Playback", "title": "How the power comes back"}
    slides = [
        _outcome(case, plan, result),
        *[_islands(case, plan)] * ("Islands" in parts),
        *[playback] * ("Playback" in parts),
        *[_schedule(case, plan)] * ("Schedule" in parts),
        *(loads_slides(case, plan) if "Critical loads" in parts else ()),
        *(_comparison(study, compare(study, rival, study.current)) for rival in rivals),
        *map(_sweep, study.sweeps),
        *[proof_slide(result, plan.restoration_time)] * ("How we know" in parts),
        _basis(case, edits, study.cautions),
    ]
    assumed = " · assumed figures" if any(unit.assumed for unit in case.active_units) else ""
    return {
        "subject": f"{case.name} · {study.current}{assumed}",
        "timeline": timeline(Schedule(case, plan), study.positions),
        "slides": slides,
    }


def _outcome(case: Case, plan: Plan, result: Result) -> Slide:
    finish = plan.restoration_time
    proven = result.lower_bound >= finish
    verdict = closeness(finish, result.lower_bound).capitalize()
    rivals = "plan that keeps to the given islands" if case.pins else "other plan"
    times = Schedule(case, plan).milestones.items()
    notes = {
        Kind.BLACK_START: "with no help from the grid",
        Kind.GENERATOR: "once at full output",
        Kind.CRITICAL_LOAD: "given power again",
    }
    groups = {kind: [unit for unit in case.active_units if unit.kind is kind] for kind in notes}
    return {
        "kind": "outcome",
        "name": "Outcome",
        "title": outcome(finish),
        "proven": proven,
        "lead": f"{verdict}: no {rivals} can finish sooner." if proven else f"{verdict}.",
        "note": " · ".join(f"{name} at {clock(at)}" for name, at in times if name != "Last start"),
        "figures": [_figure(units, notes[kind]) for kind, units in groups.items() if units],
    }


def _figure(units: Sequence[Unit], note: str) -> dict[str, str]:
    kind = units[0].kind
    number, words = counted(len(units), kind.noun).split(" ", 1)
    size = sum(u.cranking_mw if kind is Kind.CRITICAL_LOAD else u.capacity_mw for u in units)
    rounded = round(size) if size >= 100 else size
    return {"number": number, "words": words, "note": f"{megawatts(rounded)} {note}"}


def _islands(case: Case, plan: Plan) -> Slide:
    ranked = sorted(enumerate(plan.islands), key=lambda pair: -pair[1].restoration_time)
    rows = [
        {
            "island": row,
            "cells": [
                island.black_start,
                megawatts(sum(unit.capacity_mw for unit in case.black_starts[island.black_start])),
                f"{len(island.buses):,}",
                clock(island.restoration_time) if island.starts else "unused",
            ],
        }
        for row, island in sorted(ranked[:_MOST_ISLANDS])
    ]
    several = len(plan.islands) > 1
    ties = counted(len(Schedule(case, plan).ties), "tie line")
    return {
        "kind": "islands",
        "name": "Islands",
        "title": f"{len(plan.islands):,} islands restart side by side"
        if several
        else "The grid restarts as one island",
        "lead": f"Each grows from its own black-start unit. {ties} can join them afterwards."
        if several
        else "It grows outward from its black-start unit.",
        "headings": ["Island", "Black start", "Buses", "All started"],
        "rows": rows,
        "note": f"The {len(rows)} that finish last." if len(rows) < len(plan.islands) else "",
    }


def _schedule(case: Case, plan: Plan) -> Slide:
    figure = gantt_figure(case, plan)
    counts = (
        "A box counts the starts in five minutes, and is pale if all are loads. "
        "■ is a generator, and ▲ a critical load."
    )
    bars = "Each generator is cranked, and then ramps up to its full output."
    lead = counts if figure["layout"]["meta"].get("is_summary") else bars
    title = "What starts when"
    return {"kind": "chart", "name": "Schedule", "title": title, "lead": lead, "figure": figure}


def _sweep(sweep: Sweep) -> Slide:
    name = sweep.name
    return {
        "kind": "chart",
        "name": name,
        "title": name,
        "lead": summary(sweep),
        "figure": chart_of(sweep),
    }


def _comparison(study: Study, comparison: Comparison) -> Slide:
    lead = ""
    if comparison.before.plan and comparison.after.plan:
        lead = "No bus changes island."
    if moved := len(comparison.changed_buses):
        dots = "(the dot)" if moved == 1 else "(the dots)"
        lead = f"{counted(moved, 'bus changes', 'buses change')} island {dots}."
    return {
        "kind": "comparison",
        "name": f"Against {comparison.before.name}",
        "title": comparison.finding.removesuffix("."),
        "lead": f"{comparison.caveat} {lead}".strip(),
        "changed": comparison.changed_buses,
        "sides": [_side(study, comparison.before), _side(study, comparison.after)],
    }


def _side(study: Study, side: Side) -> dict[str, Any]:
    plan, is_presented = side.plan, side.name == study.current
    return {
        "name": side.name,
        "time": clock(plan.restoration_time) if plan else "—",
        "edits": _few(side.own_edits, 2),
        "reason": side.result.reason if side.result and not plan else "",
        "presented": is_presented,
        "timeline": timeline(Schedule(side.case, plan), study.positions)
        if plan and not is_presented
        else None,
    }


def _basis(case: Case, edits: Sequence[str], cautions: Sequence[Caution]) -> Slide:
    assumed = sum(unit.assumed for unit in case.active_units)
    given = _few(edits, _MOST_EDITS) or ["The grid as loaded, with no edit"]
    if assumed:
        given.append(f"The figures of {counted(assumed, 'unit')} are assumed")
    if case.dark_buses:
        given.append(f"{counted(len(case.dark_buses), 'bus', 'buses')} cannot be reached")
    checked = ["Each island is connected", "No island is ever short of megawatts"]
    if any(unit.earliest or unit.latest for unit in case.units_to_start):
        checked.append("Each start is within its time window")
    if case.balance_limit_mw is not None or case.island_limits_mw:
        checked.append("Each balance limit is kept")
    also, unchecked = checked_and_not(case)
    checked += [capitalised(listed(also))] if also else []
    counts = "megawatts and Mvar" if case.voltage else "megawatts only"
    claim = f"The model counts {counts}, and claims compliance with no standard."
    return {
        "kind": "basis",
        "name": "What it rests on",
        "title": "What this plan rests on",
        "lead": " ".join([claim, *map(str, cautions[:1])]),
        "warns": bool(cautions),
        "columns": [
            {"heading": "Given", "items": given},
            {"heading": "Checked", "items": checked},
            {"heading": "Not checked", "items": list(map(capitalised, unchecked))},
        ],
    }


def _few(sentences: Sequence[str], most: int) -> list[str]:
    if len(sentences) <= most:
        return list(sentences)
    return [*sentences[: most - 1], f"and {len(sentences) - most + 1} more edits"]
