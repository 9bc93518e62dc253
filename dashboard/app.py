"""The Dash application: the header, and beneath it each view, mounted when it is first used."""

import re
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, html
from flask import Flask

from dashboard.dialogs import export
from dashboard.dialogs import open as open_files
from dashboard.figures.style import FONT
from dashboard.library_internals import use_react_19
from dashboard.server.manual import serve_manual
from dashboard.server.page_files import page_files, shipped_folder
from dashboard.server.page_head import TITLE, page_head
from dashboard.shell import header
from dashboard.shell.actions import TOASTS, VIEW, report_error
from dashboard.shell.commands import serve_commands
from dashboard.shell.on_demand import mount_on_demand, mount_stores, placeholder
from dashboard.shell.polling import serve_polling
from dashboard.shell.widgets import aria
from dashboard.views import compare, methods, plan, present, sweeps, train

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
_WITH_TABLES = ("compare", "sweeps")
# Dash adds these to every page. Ours has no DataTable, and a polyfill of its own in its head.
_UNUSED_SCRIPTS = re.compile(r'<script src="[^"]*/(dash_table/|polyfill@)[^>]*></script>')
_TABLE_SCRIPT = re.compile(r'<script (src="[^"]*/dash_ag_grid/)')


class _Page(Dash):
    def interpolate_index(self, *args: Any, **parts: Any) -> str:
        scripts = _UNUSED_SCRIPTS.sub("", parts["scripts"])
        scripts = _TABLE_SCRIPT.sub(r'<script id="table-library" data-\1', scripts)
        own = f'<script src="{page_files()["page.js"].address}"></script>'
        body = (parts["app_entry"], parts["config"], scripts, own, parts["renderer"])
        return page_head() + "\n".join(body)


def create_app(server: Flask) -> Dash:
    use_react_19()
    app = _Page(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(shipped_folder("assets")),
        include_assets_files=False,
        title=TITLE,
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
        mount_on_demand(app, _panel_id(name), view.layout)
    open_files.register(app, train.open_exercise_file)
    serve_commands(app)
    serve_manual(server)
    page = [_shell(), dmc.NotificationContainer(id=TOASTS), *serve_polling(app), *mount_stores(app)]
    app.layout = dmc.MantineProvider(page, theme=_THEME, forceColorScheme="light")
    return app


def _panel_id(view: str) -> str:
    return f"{VIEW}-panel-{view}"


def _shell() -> html.Div:
    top = header.layout(list(VIEWS), open_files.layout(), export.layout())
    panels = [
        placeholder(
            _panel_id(view),
            has_table=view in _WITH_TABLES,
            className="view",
            role="tabpanel",
            hidden=True,
            **aria(label=view.title()),
        )
        for view in VIEWS
    ]
    return html.Div([top, html.Main(panels, className="views")], className="shell")
