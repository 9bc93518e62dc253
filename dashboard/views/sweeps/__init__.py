"""The Sweeps view, and its form, which puts a question to the scenario on screen."""

import dash_mantine_components as dmc
from dash import Dash, html

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, field, runs
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, card
from dashboard.views.sweeps import findings, status
from dashboard.views.sweeps.runner import launch
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.scenarios.changes import begun
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import questions
from ppsr_core.sweeps.model import DEFAULT_TIME_LIMIT, Sweep, Topic
from ppsr_core.sweeps.questions import NewUnit, bus_list, new_unit, typed_megawatts
from ppsr_core.sweeps.steps import step_failures

_QUESTIONS = {
    Topic.LINE: "What if we lose a line?",
    Topic.BLACK_START: "What if we lose a black-start unit?",
    Topic.STEP: "What if a step fails when we reach it?",
    Topic.SITE: "Where should the next one go?",
    Topic.SIZE: "How large should it be?",
    Topic.BALANCE: "What does the balance limit cost?",
}
_USUAL_MW = 50


def layout() -> html.Div:
    saved = card("Results", html.Ul(id="sweeps-saved"), className="sweeps-saved")
    side = html.Div([_form(), saved], className="sweeps-side")
    return html.Div([side, status.layout(), *findings.layout()], className="sweeps")


def _form() -> html.Section:
    topics = dmc.RadioGroup(
        html.Div(
            [dmc.Radio(text, value=topic.value, size="xs") for topic, text in _QUESTIONS.items()],
            className="stack",
        ),
        id="sweeps-topic",
        name="topic",
        value=Topic.BLACK_START.value,
        **aria(label="Question"),
    )
    times = [
        field("cranking_periods", "Cranking (min)", 0),
        field("ramping_periods", "Ramping (min)", 0),
    ]
    # sweeps.css shows each of these only for the topics in its class.
    extras = (
        ("site", [field("capacity_mw", "Size of the new unit (MW)", _USUAL_MW)]),
        ("size", [field("bus", "At bus")]),
        ("size", [field("sizes", "Sizes (MW)", hint="A usual range; or 10, 25, 50")]),
        ("site size", times),
        ("site", [field("buses", "Candidate buses", hint="All; or list some: 10, 12, 49")]),
        ("balance", [field("limit_mw", "Limits (MW)", hint="A usual range; or 50, 100, 200")]),
    )
    form = html.Form(
        [
            topics,
            *(html.Div(fields, className=f"sweeps-for {to}") for to, fields in extras),
            field("time_limit", "Time limit for each scenario (s)", DEFAULT_TIME_LIMIT),
            html.Button("Run the sweep", type="submit", className="button primary"),
        ],
        id="sweeps-form",
        className="form",
        **runs(sweeps_ask),
    )
    return card(["Ask of ", html.Span(id="sweeps-scenario")], form)


def register(app: Dash) -> None:
    status.register(app)
    findings.register(app)
    accept(app, sweeps_ask)
    renamed = watch(app, "sweeps-current", lambda w: w.snapshot().study.current, "sweeps")

    @draws(app, renamed, ["sweeps-scenario"])
    def name_scenario(workspace: Workspace) -> str:
        return f"“{workspace.snapshot().study.current}”"


def sweeps_ask(workspace: Workspace, fields: Fields) -> None:
    # With the best plan so far, if the scenario is still being solved.
    study = workspace.study_to_save()
    sweep = begun(study, _question(study, fields), fields.number("time_limit"))
    launch(workspace, study.case, sweep)


def _question(study: Study, fields: Fields) -> Sweep:
    case, result = study.case_of(), study.scenario().result
    match fields.text("topic"):
        case Topic.BLACK_START:
            return questions.black_start_losses(case)
        case Topic.LINE:
            return questions.line_losses(case)
        case Topic.STEP:
            return step_failures(case, result.plan if result else None)
        case Topic.SITE:
            unit = _unit(fields, fields.number("capacity_mw"))
            return questions.sites(case, unit, bus_list(fields.text("buses"), case))
        case Topic.SIZE:
            sizes = typed_megawatts(fields.text("sizes"), "sizes")
            return questions.size_curve(
                case, _unit(fields, _USUAL_MW), fields.bus("bus", case), sizes
            )
        case Topic.BALANCE:
            return questions.balance_curve(
                case, typed_megawatts(fields.text("limit_mw"), "limit_mw")
            )
    raise InputError(Problem("Choose a question.", "topic"))


def _unit(fields: Fields, capacity_mw: float) -> NewUnit:
    minutes = (
        fields.optional_minutes(name) or 0 for name in ("cranking_periods", "ramping_periods")
    )
    return new_unit(capacity_mw, *minutes)
