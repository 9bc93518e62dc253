"""The reports' slides as the browser takes them, with live drawings in place of the pictures."""

from collections.abc import Collection, Sequence
from typing import Any

from dashboard.figures.gantt import gantt_figure
from dashboard.figures.sweeps import chart_of
from ppsr_core.plan.headline import headline
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import Comparison
from ppsr_core.scenarios.study import Study
from ppsr_reports.content.blocks import Slide
from ppsr_reports.content.slides import slides_of
from ppsr_reports.timeline import timeline


def deck(study: Study, rivals: Sequence[str], parts: Collection[str]) -> dict[str, Any]:
    """The current scenario's slides, or else a `message`."""
    result = study.scenario().result
    if result is None:
        return {"message": "The slides appear as soon as there is a plan."}
    if result.plan is None:
        return {"message": f"{headline(result)}. {result.reason}".strip()}
    schedule = Schedule(case := study.case_of(), result.plan)
    slides = slides_of(study, schedule, result, rivals, parts)
    assumed = " · assumed figures" if any(unit.assumed for unit in case.active_units) else ""
    return {
        "subject": f"{case.name} · {study.current}{assumed}",
        "timeline": timeline(schedule, study.positions),
        "slides": [_words(slide) | _drawings(slide, study, schedule) for slide in slides],
    }


def _words(slide: Slide) -> dict[str, Any]:
    words = {
        part: getattr(slide, part) for part in ("kind", "name", "title", "lead", "note", "tone")
    }
    if table := slide.table:
        headings = [column.title for column in table.columns]
        return words | {"headings": headings, "rows": table.shown_rows(), "values": table.rows}
    return words | {"cards": list(slide.cards.items())}


def _drawings(slide: Slide, study: Study, schedule: Schedule) -> dict[str, Any]:
    if isinstance(about := slide.about, Comparison):
        rival = about.before.plan and Schedule(about.before.case, about.before.plan)
        return {"rival": rival and timeline(rival, study.positions), "changed": about.changed_buses}
    if slide.kind == "chart":
        return {"figure": chart_of(about) if about else gantt_figure(schedule.case, schedule.plan)}
    return {}
