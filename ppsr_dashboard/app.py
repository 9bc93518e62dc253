"""The Dash application: the header, and every view mounted once beneath it."""

import dash
import dash_mantine_components as dmc
from dash import Dash, html
from flask import Flask

from ppsr_dashboard import parts, plan_view
from ppsr_dashboard.shell import header
from ppsr_dashboard.shell.actions import TOASTS, VIEW, report_error
from ppsr_dashboard.shell.commands import serve_commands
from ppsr_dashboard.shell.pulse import serve_pulse
from ppsr_dashboard.shell.widgets import aria
from ppsr_reports.figures.style import FONT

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
    for part in (header, *views, *parts.OPEN, *parts.EXPORT, *parts.PLAYBACK):
        part.register(app)
    serve_commands(app)
    page = [_shell(), dmc.NotificationContainer(id=TOASTS), *serve_pulse(app)]
    app.layout = dmc.MantineProvider(page, theme=_THEME, forceColorScheme="light")
    return app


def _shell() -> html.Div:
    top = header.layout(
        {view: label for view, label, _ in parts.VIEWS},
        [part.layout() for part in parts.OPEN],
        [part.layout() for part in parts.EXPORT],
    )
    playback = [part.layout() for part in parts.PLAYBACK]
    panels = [
        html.Div(
            part.layout(*playback) if part is plan_view else part.layout(),
            id=f"{VIEW}-panel-{view}",
            className="view",
            role="tabpanel",
            hidden=True,
            **aria(label=label),
        )
        for view, label, part in parts.VIEWS
    ]
    return html.Div([top, html.Main(panels, className="views")], className="shell")
