"""The form that says what has happened to a plan, and the account of what that did.

assets/plan/event.js opens the form, and gives it a row for each loss.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dash import Dash, html

from dashboard.server.snapshot import Snapshot
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, runs
from dashboard.shell.widgets import card, data, icon_button, unbroken
from dashboard.views.plan.equipment import equipment_named, equipment_words
from dashboard.views.plan.selection import link
from ppsr_core.case.clock import clock_minutes
from ppsr_core.case.edits import apply_edits
from ppsr_core.case.errors import InputError
from ppsr_core.case.events import Replan
from ppsr_core.case.model import Line, Outage, Unit
from ppsr_core.case.wording import counted, listed
from ppsr_core.plan.consequences import Consequences, change_words
from ppsr_core.plan.new_steps import ChangedStep
from ppsr_core.plan.now import Now
from ppsr_core.plan.replanning import replan_edit

_HINT = "Click lines and units on the grid or in Steps, or type them. Nothing need be lost."
_OUTCOME = "The steps so far stay as they are. The rest is planned again, as a new scenario."
_MOST_LISTED = 100


def layout() -> html.Div:
    send = html.Button("Replan", type="submit", className="button primary")
    parts = [html.Div(id="event-fields"), html.P(_HINT, className="hint"), send]
    form = html.Form(parts, id="replan", className="form", **runs(replan))
    cancel = icon_button("close", "Cancel the event", id="event-cancel")
    panel = card("What happened?", form, html.P(_OUTCOME, className="hint"), actions=cancel)
    return html.Div(panel, id="event")


def fails(item: Line | Unit) -> html.Button:
    """Puts it in the form."""
    named = data(fails=equipment_words(item))
    return html.Button("This fails…", type="button", className="button", **named)


def replan(workspace: Workspace, fields: Fields) -> None:
    now, minute = workspace.snapshot(), fields.minutes("minute")
    if now.current is None:
        raise InputError("This scenario has no plan yet that could have been followed.")
    rows = (name.removeprefix("lost") for name in fields.values if name.startswith("lost"))
    lost = {}
    for row in (row for row in rows if fields.text(f"lost{row}") or fields.text(f"back{row}")):
        item = equipment_named(now.case, fields.required(f"lost{row}"), f"lost{row}")
        back = fields.optional_minutes(f"back{row}")
        lost[row] = Outage("line" if isinstance(item, Line) else "unit", item.id, back)
    event = Replan(minute, now.current.plan)
    apply_edits(now.case, [event])
    # One at a time, so that a refusal marks the row at fault.
    for row, outage in lost.items():
        try:
            apply_edits(now.case, [event := replace(event, lost=(*event.lost, outage))])
        except InputError as error:
            field = {"back": f"back{row}"}.get(error.problems[0].field or "", f"lost{row}")
            raise InputError(replace(error.problems[0], field=field)) from None
    workspace.replan(now.case, replan_edit(now.case, event.plan, minute, event.lost))


def register(app: Dash) -> None:
    accept(app, replan)


def dark_buses(now: Snapshot) -> list[str]:
    """Those that the latest event put in the dark, even if that leaves no plan."""
    if now.current and now.current.consequences:
        return now.current.consequences.dark_buses
    if not now.case.past or now.state.busy:
        return []
    undone = (each for each in Now(now.case).situation.interruptions if each.minute == now.case.now)
    return now.case.without_star_points(bus for each in undone for bus in each.buses)


def account(now: Snapshot) -> Iterator[html.Div | html.P]:
    if not (now.current and (found := now.current.consequences)):
        if buses := dark_buses(now):
            dark = f"{counted(len(buses), 'bus', 'buses')} went dark: {listed(buses)}"
            yield html.P(f"At {clock_minutes(now.case.now)}, {dark}.")
        return
    cost = found.cost_sentence + " The search goes on." * now.state.busy
    parts: list[Any] = [
        html.P(unbroken(f"{found.event_sentence} {found.dark_sentence}")),
        html.P(html.Strong(unbroken(cost))),
    ]
    items = [_change(found, change) for change in found.changes[:_MOST_LISTED]]
    items += [html.Li("Steps marks the later ones.")] * (len(found.changes) > _MOST_LISTED)
    changes = html.Details([html.Summary(found.changes_sentence), html.Ul(items)], id="changes")
    parts += [changes if items else html.P(found.changes_sentence)]
    yield html.Div(parts, id="consequences", className="stack")


def _change(found: Consequences, change: ChangedStep) -> html.Li:
    what, name = change.step
    picked = {"bus": found.case.unit_by_id[name].bus} if what == "unit" else {}
    picked["bus" if what == "load" else what] = name
    return html.Li(link(change_words(found.case, change), **picked))
