"""The Dash application: the header, and beneath it each view, mounted when it is first used."""

import dash_mantine_components as dmc
from dash import Dash, _dash_renderer, html
from flask import Flask

from dashboard.dialogs import export
from dashboard.dialogs import open as open_files
from dashboard.figures.style import FONT
from dashboard.server.manual import serve_manual
from dashboard.server.page_files import page_files, serve_page_files, shipped_folder
from dashboard.shell import header
from dashboard.shell.commands import serve_commands
from dashboard.shell.polling import mount_on_demand, serve_polling
from dashboard.shell.widgets import TOASTS, VIEW, aria, report_error
from dashboard.views import compare, methods, plan, present, sweeps, train
from dashboard.views.train.commands import open_exercise_file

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
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/favicon.ico">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(server: Flask) -> Dash:
    # Mantine 3 needs React 19. Despite its name, this is the call that Dash's changelog gives.
    _dash_renderer._set_react_version("19.2.4")
    files = page_files()
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(shipped_folder("assets")),
        include_assets_files=False,
        index_string=_PAGE,
        external_scripts=[files["plotly.js"].address, files["page.js"].address],
        external_stylesheets=[files["page.css"].address],
        title="ppsr: parallel power system restoration",
        update_title=None,
        prevent_initial_callbacks=True,
        suppress_callback_exceptions=True,
        on_error=report_error,
        add_log_handler=False,
        enable_mcp=False,
    )
    for part in (header, *VIEWS.values(), export):
        part.register(app)
    for name, view in VIEWS.items():
        mount_on_demand(app, f"{VIEW}-panel-{name}", view.layout)
    open_files.register(app, open_exercise_file)
    serve_commands(app)
    serve_page_files(server)
    serve_manual(server)
    page = [_shell(), dmc.NotificationContainer(id=TOASTS), *serve_polling(app)]
    app.layout = dmc.MantineProvider(page, theme=_THEME, forceColorScheme="light")
    return app


def _shell() -> html.Div:
    top = header.layout(list(VIEWS), open_files.layout(), export.layout())
    panels = [
        html.Div(
            id=f"{VIEW}-panel-{view}",
            className="view",
            role="tabpanel",
            hidden=True,
            **aria(label=view.title()),
        )
        for view in VIEWS
    ]
    return html.Div([top, html.Main(panels, className="views")], className="shell")
