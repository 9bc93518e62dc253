"""The Dash application: the header, and every view mounted once beneath it."""

from pathlib import Path

import dash_mantine_components as dmc
from dash import Dash, html
from flask import Flask

from dashboard.dialogs import export
from dashboard.dialogs import open as open_files
from dashboard.figures.style import FONT
from dashboard.library_internals import use_react_19
from dashboard.shell import header
from dashboard.shell.actions import TOASTS, VIEW, report_error
from dashboard.shell.commands import serve_commands
from dashboard.shell.polling import serve_polling
from dashboard.shell.widgets import aria
from dashboard.views import compare, methods, plan, present, sweeps, train
from ppsr_reports.palette import css_variables

# The tabs in order, by their names in the address. Each has `layout()` and `register(app)`.
VIEWS = {
    "plan": plan,
    "compare": compare,
    "sweeps": sweeps,
    "train": train,
    "present": present,
    "methods": methods,
}
_THEME = {
    "fontFamily": FONT,
    "primaryColor": "blue",
    "primaryShade": 9,
    "defaultRadius": 6,
    "respectReducedMotion": True,
}


def create_app(server: Flask) -> Dash:
    use_react_19()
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
    index = app.index_string.replace("<html>", '<html lang="en">')
    app.index_string = index.replace("{%css%}", f"<style>{css_variables()}</style>{{%css%}}")
    for part in (header, *VIEWS.values(), export):
        part.register(app)
    open_files.register(app, train.open_exercise_file)
    serve_commands(app)
    page = [_shell(), dmc.NotificationContainer(id=TOASTS), *serve_polling(app)]
    app.layout = dmc.MantineProvider(page, theme=_THEME, forceColorScheme="light")
    return app


def _assets_folder() -> Path:
    """An installed ppsr has them inside this package, and a checkout beside it."""
    inside = Path(__file__).with_name("assets")
    return inside if inside.is_dir() else inside.parents[1] / "assets"


def _shell() -> html.Div:
    top = header.layout(list(VIEWS), open_files.layout(), export.layout())
    panels = [
        html.Div(
            part.layout(),
            id=f"{VIEW}-panel-{view}",
            className="view",
            role="tabpanel",
            hidden=True,
            **aria(label=view.title()),
        )
        for view, part in VIEWS.items()
    ]
    return html.Div([top, html.Main(panels, className="views")], className="shell")
