"""The Dash application: the header, and every view mounted once beneath it."""

from pathlib import Path

import dash
import dash_mantine_components as dmc
from dash import Dash, html
from flask import Flask

from dashboard import parts
from dashboard.figures.style import FONT
from dashboard.shell import header
from dashboard.shell.actions import TOASTS, VIEW, report_error
from dashboard.shell.commands import serve_commands
from dashboard.shell.pulse import serve_pulse
from dashboard.shell.widgets import aria

# dash-mantine-components 3 leaves the page blank on React 18, which Dash serves by default.
_REACT = "19.2.4"
_THEME = {
    "fontFamily": FONT,
    "primaryColor": "blue",
    "primaryShade": 9,
    "defaultRadius": 6,
    "respectReducedMotion": True,
}


def create_app(server: Flask) -> Dash:
    dash._dash_renderer._set_react_version(_REACT)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(_assets_folder()),
        title="ppsr: parallel power system restoration",
        update_title=None,
        prevent_initial_callbacks=True,
        suppress_callback_exceptions=True,
        on_error=report_error,
        add_log_handler=False,
        enable_mcp=False,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    views = [part for _, _, part in parts.VIEWS]
    for part in (header, *views, *parts.OPEN, *parts.EXPORT):
        part.register(app)
    serve_commands(app)
    page = [_shell(), dmc.NotificationContainer(id=TOASTS), *serve_pulse(app)]
    app.layout = dmc.MantineProvider(page, theme=_THEME, forceColorScheme="light")
    return app


def _assets_folder() -> Path:
    """An installed ppsr has them inside this package, and a checkout beside it."""
    inside = Path(__file__).with_name("assets")
    return inside if inside.is_dir() else inside.parents[1] / "assets"


def _shell() -> html.Div:
    top = header.layout(
        {view: label for view, label, _ in parts.VIEWS},
        [part.layout() for part in parts.OPEN],
        [part.layout() for part in parts.EXPORT],
    )
    panels = [
        html.Div(
            part.layout(),
            id=f"{VIEW}-panel-{view}",
            className="view",
            role="tabpanel",
            hidden=True,
            **aria(label=label),
        )
        for view, label, part in parts.VIEWS
    ]
    return html.Div([top, html.Main(panels, className="views")], className="shell")
