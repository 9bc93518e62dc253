"""The header's Open: drop files, see what was understood, answer what is in doubt, and open.

assets/open/import.js takes the files and shows the dialog.
"""

from typing import Any

from dash import Dash, html

from dashboard.dialogs.open import uploads
from dashboard.dialogs.open.findings import summary, tables, verdict
from dashboard.dialogs.open.uploads import OpenExercise, Uploads
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import icon_command
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, data, icon, small_button
from ppsr_core.files.reading.formats import GRID_TITLES
from ppsr_core.files.reading.limits import MOST_BUSES, MOST_BYTES

_KINDS = {
    "A grid": f"{GRID_TITLES}, or tables of lines and buses",
    "Its units": "Black-start units, generators and critical loads, as CSV or .xlsx",
    "If you have them": "Bus coordinates, and a split into islands",
    "Or all in one": "A workbook with a sheet for each table, or a saved study",
}


def layout() -> html.Div:
    cancel = html.Button("Cancel", id="import-cancel", className="button")
    confirm = html.Button("Open", id="import-open", className="button primary", disabled=True)
    footer = [html.Span(verdict(None), id="import-verdict", className="grow muted", role="status")]
    body = [
        _drop_zone(),
        html.P(id="import-refusal", className="bad", role="alert"),
        html.Div(_guide(), id="import-found"),
    ]
    dialog = html.Dialog(
        [
            html.H2("Open a grid or a study", id="import-title"),
            html.Div(body, className="import-body"),
            html.Div([*footer, cancel, confirm], className="row import-foot"),
        ],
        id="import",
        **aria(labelledby="import-title"),
        **data(most_bytes=str(MOST_BYTES), keeps_focus=""),
    )
    return html.Div([small_button("import-show", "Open", "open"), dialog])


def register(app: Dash, open_exercise: OpenExercise) -> None:
    uploads.register(app, open_exercise)
    changed = watch(app, "import-changed", lambda workspace: workspace.tab_part(Uploads).version)

    @draws(app, changed, ["import-files", "import-found", "import-verdict", "import-open.disabled"])
    def draw_import(workspace: Workspace) -> tuple[list[html.Li], list[Any], str, bool]:
        names, reading = workspace.tab_part(Uploads).contents()
        files = [
            html.Li(
                [name, icon_command("close", f"Remove {name}", uploads.import_remove, file=name)]
            )
            for name in names
        ]
        found = [*summary(reading), *tables(reading)] if reading else _guide()
        return files, found, verdict(reading), not (reading and reading.study)


def _drop_zone() -> html.Div:
    choose = html.Button([icon("open"), "Choose files"], id="import-choose", className="button")
    invitation = html.Div([choose, html.Span("or drop them anywhere")], className="row")
    files = html.Ul(id="import-files", **aria(label="Files to open"))
    return html.Div([invitation, files], className="import-drop")


def _guide() -> list[Any]:
    kinds = [html.Div([html.Dt(term), html.Dd(text)]) for term, text in _KINDS.items()]
    template = html.A("Download the template", href=uploads.TEMPLATE, className="link", download="")
    limits = f"Up to {MOST_BUSES:,} buses, and {MOST_BYTES // 10**6} MB a file."
    words: list[Any] = ["Your own headers will do: you see how they were read first. ", template]
    return [
        html.Dl(kinds, className="import-kinds"),
        html.P([*words, f". {limits}"], className="muted"),
    ]
