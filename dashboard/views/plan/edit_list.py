"""The scenario's edits, to undo, redo or remove."""

from typing import Any

from dash import Dash, Output, html

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept, icon_command, runs
from dashboard.shell.fields import Fields
from dashboard.shell.polling import watch
from dashboard.shell.widgets import card, icon_button
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.errors import InputError

_MOST_LISTED = 100


def layout() -> html.Section:
    buttons = [
        icon_button("undo", "undo", "Undo (Ctrl+Z)", disabled=True, **runs(undo)),
        icon_button("redo", "redo", "Redo (Ctrl+Y)", disabled=True, **runs(redo)),
    ]
    edits = html.Ol(id="edits", className="entries")
    return card("Your edits", edits, actions=buttons, className="edit-list")


def undo(workspace: Workspace, fields: Fields) -> None:
    workspace.undo()


def redo(workspace: Workspace, fields: Fields) -> None:
    workspace.redo()


def remove_edit(workspace: Workspace, fields: Fields) -> None:
    """A second click before the list is redrawn must not remove the edit that has moved up."""
    if fields.values.get("version") != workspace.snapshot().versions.case:
        raise InputError("The list has just changed. Choose the edit again.")
    workspace.remove_edit(int(fields.number("index")))


def register(app: Dash) -> None:
    accept(app, undo, redo, remove_edit)

    @app.callback(
        Output("edits", "children"),
        Output("undo", "disabled"),
        Output("redo", "disabled"),
        watch(app, "edits-changed", _edits, "plan"),
    )
    def draw(_: str) -> tuple[list[Any], bool, bool]:
        now = current_workspace().snapshot()
        sentences = list(enumerate(describe_edits(now.study.case, now.scenario.edits)))
        items = [_item(index, words, now.versions.case) for index, words in sentences[::-1]]
        if (rest := len(items) - _MOST_LISTED) > 0:
            items[_MOST_LISTED:] = [html.Li(f"and {rest:,} earlier edits", className="muted")]
        return items, not now.can_undo, not now.can_redo


def _edits(workspace: Workspace) -> tuple[int, bool, bool]:
    now = workspace.snapshot()
    return now.versions.case, now.can_undo, now.can_redo


def _item(index: int, words: str, version: int) -> html.Li:
    remove = icon_command("close", f"Remove: {words}", remove_edit, index=index, version=version)
    return html.Li([html.Span(words, className="grow"), remove])
