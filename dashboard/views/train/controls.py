"""The buttons that the Train view's screens share."""

import json
from typing import Any

from dash import html

from dashboard.shell.commands import Command
from dashboard.shell.widgets import data, icon


def file_picker(text: str, command: Command, /, many: bool = False, **values: Any) -> html.Button:
    """assets/train/train.js asks for files, and runs the command on each."""
    pick = json.dumps({"command": command.__name__, "many": many, "values": values})
    return html.Button(
        [icon("open"), text], type="button", className="button", **data(train_pick=pick)
    )


def download(text: str, address: str) -> html.A:
    return html.A([icon("save"), text], href=f"_train/{address}", download="", className="button")


def confirmed(text: str, question: str, button: html.Button) -> html.Details:
    """A button that cannot be taken back shows only once the user has read what it does."""
    body = html.Div([html.P(question), button], className="stack")
    return html.Details([html.Summary(text, className="button"), body], className="train-confirm")
