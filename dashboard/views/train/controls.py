"""The buttons that the Train view's screens share."""

import json
from typing import Any

from dash import html

from dashboard.shell.commands import Command, runs
from dashboard.shell.widgets import icon


def action(
    text: str, command: Command, /, symbol: str = "", primary: bool = False, **props: Any
) -> html.Button:
    """`values` in `props` go to the command."""
    return html.Button(
        [icon(symbol), text] if symbol else text,
        type="button",
        className="button primary" if primary else "button",
        **runs(command, **props.pop("values", {})),
        **props,
    )


def file_picker(text: str, command: Command, /, many: bool = False, **values: Any) -> html.Button:
    """assets/train.js asks for files, and runs the command on each."""
    pick = json.dumps({"command": command.__name__, "many": many, "values": values})
    data: dict[str, Any] = {"data-train-pick": pick}
    return html.Button([icon("open"), text], type="button", className="button", **data)


def download(text: str, address: str) -> html.A:
    return html.A([icon("save"), text], href=f"_train/{address}", download="", className="button")


def confirmed(text: str, question: str, button: html.Button) -> html.Details:
    """A button that cannot be taken back shows only once the user has read what it does."""
    body = html.Div([html.P(question), button], className="stack")
    return html.Details([html.Summary(text, className="button"), body], className="train-confirm")
