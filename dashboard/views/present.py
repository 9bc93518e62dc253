"""The Present view: the reports' slides for a room. assets/present draws and turns them."""

from collections.abc import Collection, Sequence
from typing import Any

from dash import Dash, Input, dcc, html

from dashboard.figures.gantt import gantt_figure
from dashboard.figures.load import load_figure
from dashboard.figures.sweeps import chart_of
from dashboard.server.ac_checks import ac_token, with_ac_failure
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept
from dashboard.shell.contents import PARTS, SCENARIOS, Contents, contents_of, pick_content
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, data, icon, popover, segments
from ppsr_core.case.wording import capitalised
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import Comparison
from ppsr_core.scenarios.study import Study
from ppsr_reports.charts.load import LIMIT_COLOURS
from ppsr_reports.content.basis import assumed_rules
from ppsr_reports.content.blocks import Slide
from ppsr_reports.content.names import named_schedule
from ppsr_reports.content.slides import OPTIONAL_SLIDES, slides_of
from ppsr_reports.palette import tinted
from ppsr_reports.timeline import timeline

_LONGEST_LABEL = 50
_THEMES = {"light": "Light", "dark": "Dark"}
_KEYS = {
    "← →": "slides",
    "↑ ↓": "step within a slide",
    "Space": "pause or go on",
    "R": "replay",
    "D": "light or dark",
    "F": "full screen",
    "Esc": "leave",
}


def deck(study: Study, rivals: Sequence[str], parts: Collection[str]) -> dict[str, Any]:
    """The current scenario's slides, with live drawings for pictures, or else a `message`."""
    result = study.scenario().result
    if result is None:
        return {"message": "The slides appear as soon as there is a plan."}
    if result.plan is None:
        return {"message": f"{headline(result)}. {result.reason}".strip()}
    schedule = Schedule(case := study.case_of(), result.plan)
    slides = slides_of(study, named_schedule(case, result.plan), result, rivals, parts)
    is_assumed = assumed_rules(case) or any(unit.assumed for unit in case.active_units)
    assumed = " · assumed figures" if is_assumed else ""
    return {
        "subject": f"{case.name} · {study.current}{assumed}",
        "timeline": timeline(schedule, study.positions),
        "slides": [_words(slide) | _drawings(slide, study, schedule, result) for slide in slides],
    }


def _words(slide: Slide) -> dict[str, Any]:
    words = {
        part: getattr(slide, part) for part in ("kind", "name", "title", "lead", "note", "tone")
    }
    if table := slide.table:
        headings = [column.title for column in table.columns]
        return words | {"headings": headings, "rows": table.shown_rows(), "values": table.rows}
    return words | {"cards": list(slide.cards.items())}


def _drawings(slide: Slide, study: Study, schedule: Schedule, result: Result) -> dict[str, Any]:
    if isinstance(about := slide.about, Comparison):
        rival = about.before.plan and Schedule(about.before.case, about.before.plan)
        return {"rival": rival and timeline(rival, study.positions), "changed": about.changed_buses}
    if slide.picture == "load":
        figure = load_figure(schedule, result.energy_bound)
        limits = dict.fromkeys(each.limit for each in schedule.periods.full.stretches)
        figure["layout"]["meta"]["keys"] += [
            [f"{capitalised(limit)} binds", tinted(LIMIT_COLOURS[limit], 0.45), "band"]
            for limit in limits
        ]
        return {"figure": figure}
    if slide.kind == "chart":
        if about:
            return {"figure": chart_of(about, _LONGEST_LABEL)}
        return {"figure": gantt_figure(schedule.case, schedule.plan)}
    return {}


def layout() -> html.Div:
    picker = html.Div(id="present-picker", className="contents", **data(keeps_focus=""))
    update = html.Button("Update the slides", id="present-update", className="button")
    changed: list[Any] = ["The study has changed since these slides were made.", update]
    note = html.Div(changed, id="present-changed-note", className="row", role="status", hidden=True)
    theme = segments("present-theme", "Colours", _THEMES, persistence=True)
    toolbar = [
        html.Nav(id="present-steps", **aria(label="Slides")),
        popover("present-contents", "table", "Choose the slides", picker, "Contents"),
        theme,
        html.Button([icon("fit"), "Full screen"], id="present-start", className="button primary"),
    ]
    keys = [html.Span([html.Kbd(key), f" {effect}"]) for key, effect in _KEYS.items()]
    return html.Div(
        [
            html.Div(toolbar, className="present-toolbar"),
            html.Section(id="present-stage", tabIndex=0, **aria(label="Slide")),
            html.Div([note, html.P(keys, className="present-keys")], className="present-foot"),
            dcc.Store(id="present-deck"),
        ],
        className="present-view",
    )


def register(app: Dash) -> None:
    app.clientside_callback("deck => { ppsr.present.load(deck); }", Input("present-deck", "data"))
    app.clientside_callback(
        "theme => { ppsr.present.setDark(theme === 'dark'); }",
        Input("present-theme", "value"),
        prevent_initial_call=False,
    )

    app.clientside_callback("() => { ppsr.poke(); }", Input("present-contents", "opened"))
    accept(app, pick_content)

    @draws(app, watch(app, "present-changed", ac_token(_changes), "present"), ["present-deck.data"])
    def draw(workspace: Workspace) -> dict[str, Any]:
        contents = _contents(workspace)
        study = with_ac_failure(workspace, contents.narrowed(workspace.study_to_save()))
        made = deck(study, contents.chosen(SCENARIOS), contents.chosen(PARTS))
        return made | {"picks": contents.picks}

    changed = watch(
        app, "present-contents-changed", _contents, "present", needs="present-contents-panel"
    )

    @draws(app, changed, ["present-picker"])
    def draw_picker(workspace: Workspace) -> list[Any]:
        return _contents(workspace).picker()


def _contents(workspace: Workspace) -> Contents:
    return contents_of(workspace, "present", OPTIONAL_SLIDES)


def _changes(workspace: Workspace) -> list[int]:
    return [workspace.snapshot().versions.any, _contents(workspace).picks]
