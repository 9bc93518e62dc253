"""Buttons and forms that change the workspace, and the reading of what was typed into them.

assets/commands.js sends them one at a time. Dash's callbacks would run side by side, and so could
apply two quick edits in the wrong order, or merge them into one.
"""

import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, html
from flask import Response, jsonify, request

from dashboard.server.sessions import current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.widgets import data, icon, icon_button
from ppsr_core.case.clock import minutes_in
from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.ids import bus_called
from ppsr_core.case.model import Case

# By the ending of a field's name, the unit that may be typed after its figure.
_UNITS = {
    "_per_mw": "",
    "_mw": "MW",
    "_mvar": "Mvar",
    "_pu": "pu",
    "percent": "%",
    "time_limit": "s",
}
_PLAN_PATIENCE_SECONDS = 0.15
# Keyword arguments for a button that is pressed in a run, as Undo is. See assets/double_click.js.
REPEATS: dict[str, Any] = {"data-repeats": ""}


class Fields:
    """What a form sent. A value that cannot be read is refused under its field's name."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    def text(self, name: str) -> str:
        value = self.values.get(name)
        return "" if value is None else str(value).strip()

    def required(self, name: str) -> str:
        if not (text := self.text(name)):
            raise InputError(Problem("Fill this in.", name))
        return text

    def texts(self, name: str) -> list[str]:
        values = self.values.get(name)
        return [str(value) for value in values] if isinstance(values, list) else []

    def bus(self, name: str, case: Case) -> str:
        """The id of the bus that the field names, by its id or its name."""
        return bus_called(case, self.required(name), name)

    def minutes(self, name: str) -> float:
        """From a bare number, or from a time as the page prints it."""
        if (minutes := minutes_in(text := self.required(name))) is not None:
            return minutes
        if re.search(r"[^-+\d.,]", text):
            raise InputError(Problem(f"'{text}' is not a time. Write 90 or 1 h 30 min.", name))
        return self.number(name)

    def optional_minutes(self, name: str) -> float | None:
        return self.minutes(name) if self.text(name) else None

    def whole_number(self, name: str) -> int:
        if not (number := self.number(name)).is_integer():
            raise InputError(Problem("Give a whole number.", name))
        return int(number)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.text(name) else None

    def number(self, name: str) -> float:
        if (number := self.signed_number(name)) < 0:
            raise InputError(Problem(f"Give 0 or more, not {self.text(name)}.", name))
        return number

    def signed_number(self, name: str) -> float:
        text = self.required(name)
        unit = next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")
        # With its unit, a figure is as the page prints it, so a comma marks thousands.
        if printed := re.fullmatch(rf"±?([1-9]\d{{0,2}}(,\d{{3}})+) {unit}", text):
            text = printed[1].replace(",", "")
        text = re.sub(rf"(?i)^±\s*|(?<=\d)\s*{unit}$", "", text)
        whole, comma, rest = text.partition(",")
        if comma and "." not in text and len(rest) == 3 and whole.strip("-0"):
            raise InputError(Problem(f"Write {text} as {whole}{rest} or {whole}.{rest}.", name))
        grouped = re.fullmatch(r"-?\d{1,3}(,\d{3})+\.\d*", text)
        try:
            number = float(text.replace(",", "" if grouped else "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(Problem(f"'{text}' is not a number.", name))
        return number


Command = Callable[[Workspace, Fields], None]


def plain_command(name: str, act: Callable[[Workspace], None]) -> Command:
    """A command that reads no field. The page knows it by `name`."""

    def command(workspace: Workspace, fields: Fields) -> None:
        act(workspace)

    command.__name__ = name
    return command


def accept(app: Dash, *commands: Command) -> None:
    """Let the page run these functions, and no others."""
    _commands(app).update({command.__name__: command for command in commands})


def serve_commands(app: Dash) -> None:
    commands = _commands(app)

    @app.server.post("/_command/<name>")
    def run_command(name: str) -> Response | tuple[str, int]:
        values = request.get_json(silent=True)
        if name not in commands or not isinstance(values, dict):
            return "There is no such command.", 400
        workspace = current_workspace()
        case = workspace.snapshot().case
        try:
            commands[name](workspace, Fields(values))
        except InputError as error:
            return jsonify(problems=[{"field": p.field, "text": str(p)} for p in error.problems])
        # A new plan mostly comes sooner than the page could draw the old one as out of date.
        if workspace.snapshot().case is not case:
            workspace.wait_for_plan(_PLAN_PATIENCE_SECONDS)
        return jsonify(problems=[])


def runs(command: Command, **values: Any) -> dict[str, Any]:
    """Keyword arguments that make a button or a form run the command."""
    return {"data-command": command.__name__, "data-values": json.dumps(values)}


def action(
    text: Any, command: Command, /, symbol: str = "", primary: bool = False, **props: Any
) -> html.Button:
    """A button that runs the command. `values` in `props` go to the command."""
    props |= runs(command, **props.pop("values", {}))
    look = "button primary" if primary else "button"
    children = [icon(symbol), text] if symbol else text
    return html.Button(children, type="button", className=look, **props)


def button(text: str, command: Command, /, **values: Any) -> html.Button:
    return action(text, command, values=values)


def icon_command(name: str, label: str, command: Command, /, **values: Any) -> html.Button:
    return icon_button(name, label, **runs(command, **values))


def form(id: str, submit: str, command: Command, /, *fields: Any, **values: Any) -> html.Form:
    """Fields in a row. What is wrong shows under them, and the field at fault is marked."""
    send = html.Button(submit, type="submit", className="button")
    return html.Form([*fields, send], id=id, className="form", **runs(command, **values))


def adding_form(
    id: str, submit: str, command: Command, /, *fields: Any, **values: Any
) -> html.Form:
    """A form that shows no figure of the case, and so is emptied once it has been used."""
    built = form(id, submit, command, *fields, **values)
    setattr(built, "data-starts-empty", "true")
    return built


def field(name: str, label: str, value: float | str | None = None, hint: str = "") -> dmc.TextInput:
    text = f"{value:.10g}" if isinstance(value, int | float) else value or ""
    look: dict[str, Any] = {"size": "xs", "autoComplete": "off", **data(drawn=text)}
    return dmc.TextInput(name=name, label=label, value=text, placeholder=hint, **look)


def choice(name: str, label: str, options: Mapping[str, str], value: str = "") -> html.Label:
    # Without keys, a redrawn list would keep the chosen place, which may now hold another option.
    items = [html.Option(text, value=k, key=k, selected=k == value) for k, text in options.items()]
    shown = value if value in options else next(iter(options), "")
    select = html.Select(items, name=name, key=value, **data(drawn=shown))
    return html.Label([label, select], className="choice")


def _commands(app: Dash) -> dict[str, Command]:
    return app.server.extensions.setdefault("ppsr.commands", {})
