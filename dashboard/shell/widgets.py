"""Small pieces that give every view the same look."""

import logging
import re
from collections.abc import Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html, no_update, set_props

from ppsr_core.case.errors import InputError
from ppsr_reports.palette import CLEAR

_BLANK_AXIS = {"visible": False}
BLANK_FIGURE = {
    "data": [],
    "layout": {
        "xaxis": _BLANK_AXIS,
        "yaxis": _BLANK_AXIS,
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
    },
}
VIEW = "view"
TOASTS = "toasts"

_log = logging.getLogger(__name__)


def aria(**attributes: str) -> dict[str, Any]:
    """Keyword arguments for a component: `**aria(label="Undo")`."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def card(title: Any, *children: Any, actions: Any = None, className: str = "") -> html.Section:
    head = html.Div(
        [html.H2(title), html.Div(actions, className="row"), maximise_button()],
        className="card-head",
    )
    body = html.Div(list(children), className="card-body")
    return html.Section([head, body], className=f"card {className}".strip())


def maximise_button() -> html.Button:
    """Makes the card that it stands in fill the view. See assets/maximise.js."""
    named = {"title": "Maximise", **aria(label="Maximise", pressed="false")}
    return html.Button(icon("maximise"), className="icon-button maximise", **named)


def graph(id: str, label: str) -> html.Div:
    """A chart that fills its parent."""
    chart = dcc.Graph(
        id=id,
        figure=BLANK_FIGURE,
        responsive=True,
        config={"displayModeBar": False, "showTips": False},
        style={"height": "100%"},
    )
    return html.Div(chart, className="chart", role="figure", **aria(label=label))


def data(**attributes: str) -> dict[str, Any]:
    """Keyword arguments for a component: `**data(island="21")`."""
    return {f"data-{name.replace('_', '-')}": value for name, value in attributes.items()}


def icon(name: str) -> html.Span:
    """One of the icons in assets/00_icons.css."""
    return html.Span(className=f"icon icon-{name}", **aria(hidden="true"))


def icon_button(name: str, label: str, **props: Any) -> html.Button:
    props = {"title": label, **aria(label=label), **props}
    return html.Button(icon(name), className="icon-button", **props)


def small_button(id: str, text: str, icon_name: str) -> dmc.Button:
    return dmc.Button(text, id=id, leftSection=icon(icon_name), variant="default", size="xs")


def select(id: str, label: str, width: int | str, **props: Any) -> dmc.Select:
    """A list to pick from, which a callback fills unless it is given its `data`."""
    props = {"data": [], **aria(label=label), **props}
    return dmc.Select(id=id, size="xs", w=width, allowDeselect=False, **props)


def segments(id: str, label: str, options: Mapping[str, str], **props: Any) -> dmc.SegmentedControl:
    """A few choices side by side. The first is chosen, unless `value` names another."""
    items = [{"value": value, "label": text} for value, text in options.items()]
    props = {"value": items[0]["value"], **aria(label=label), **props}
    return dmc.SegmentedControl(id=id, data=items, size="xs", **props)


def unbroken(text: str) -> str:
    """Keeps '1 h 35 min' and '20 MW' on one line."""
    return re.sub(r"(?<=\d) (?=(h|min|MW)\b)|(?<=\d h) (?=\d)", "\N{NO-BREAK SPACE}", text)


def swatch(colour: str) -> html.Span:
    return html.Span(className="swatch", style={"background": colour})


def table(headers: Iterable[Any], rows: Iterable[Iterable[Any]]) -> html.Table:
    head = html.Thead(html.Tr([html.Th(header, scope="col") for header in headers]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Table([head, body], className="table")


def popover(id: str, icon_name: str, label: str, children: Any, text: str = "") -> dmc.Popover:
    """A button that opens a small panel. Without `text`, it shows its icon alone."""
    name = f"{id}-button"
    worded = html.Button([icon(icon_name), text], id=name, title=label, className="button")
    target = worded if text else icon_button(icon_name, label, id=name)
    return dropdown(id, target, html.Div(children, id=f"{id}-panel", className="stack"), width=330)


def dropdown(id: str, target: Any, panel: html.Div, **props: Any) -> dmc.Popover:
    """The keyboard stays in the panel while it is open, and then returns to `target`."""
    parts = [dmc.PopoverTarget(target), dmc.PopoverDropdown(panel)]
    return dmc.Popover(
        parts, id=id, shadow="md", trapFocus=True, returnFocus=True, withRoles=False, **props
    )


def notify(text: str, error: bool = False) -> None:
    toast = {
        "action": "show",
        "id": f"toast-{hash(text):x}",
        "message": text,
        "color": "red" if error else "blue",
        "autoClose": 12_000 if error else 5_000,
        "withBorder": True,
        "closeButtonProps": {"aria-label": "Dismiss"},
    }
    set_props(TOASTS, {"sendNotifications": [toast]})


def report_error(error: Exception) -> Any:
    """Stands in for the reply of a callback that raised."""
    if isinstance(error, InputError):
        notify(str(error), error=True)
    else:
        _log.error("A callback failed.", exc_info=error)
        notify(f"That did not work, through a fault in ppsr: {error!r}", error=True)
    return no_update
