"""The button, its panel of files, and the download of each once it is made."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html, no_update

from dashboard.dialogs.export.jobs import ExportJob, ExportJobs, report_contents, report_queue
from dashboard.server.sessions import current_server_state, current_workspace
from dashboard.server.workspace import Workspace
from dashboard.shell.actions import notify
from dashboard.shell.commands import accept, action, icon_command
from dashboard.shell.contents import pick_content
from dashboard.shell.fields import Fields
from dashboard.shell.polling import watch
from dashboard.shell.widgets import aria, data, dropdown, small_button

_REPORTS = {
    "html": ("Web page", "Offline, with playback"),
    "pdf": ("PDF", "To print and hand out"),
    "pptx": ("PowerPoint", "Slides that you can edit"),
    "xlsx": ("Workbook", "Every table, for Excel"),
}
_TABLES = {
    "islands": "Islands",
    "schedule": "Schedule",
    "switching": "Switching",
    "paths": "Paths",
    "ties": "Tie lines",
}
_FIGURES = {
    "map": "Island map",
    "schedule": "Start-up schedule",
    "capacity": "Spare capacity",
    "critical-loads": "Critical loads",
    "bounds": "How close to fastest",
}


def layout() -> html.Div:
    reports = [
        _choice([html.B(name), " ", html.Span(use, className="muted")], f"{name} {use}", kind)
        for kind, (name, use) in _REPORTS.items()
    ]
    tables = [_choice(name, f"{name} as CSV", "csv", part) for part, name in _TABLES.items()]
    everything = "Every table and figure, as a ZIP"
    panel = [
        html.H2("Report of this scenario"),
        html.Div(id="export-contents", className="contents"),
        html.Div(reports, className="export-reports"),
        html.H2("One table, as CSV"),
        html.Div(tables, className="export-tables"),
        html.H2("One figure"),
        *(_figure_row(part, name) for part, name in _FIGURES.items()),
        _choice(everything, everything, "zip"),
    ]
    opener = small_button("export", "Export", "export")
    dialog = html.Div(
        panel, id="export-panel", role="dialog", **aria(label="Export"), **data(keeps_focus="")
    )
    menu = dropdown("export-menu", opener, dialog, position="bottom-end", width=390)
    progress = html.Div(id="export-progress", role="status")
    return html.Div([menu, progress, dcc.Download(id="export-download")])


def export_file(workspace: Workspace, fields: Fields) -> None:
    export_queue = current_server_state().part(report_queue)
    workspace.tab_part(ExportJobs).submit(
        export_queue, fields.text("format"), fields.text("part") or None
    )


def export_cancel(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(ExportJobs).cancel()


def register(app: Dash) -> None:
    accept(app, export_file, export_cancel, pick_content)
    app.clientside_callback("() => { ppsr.poke(); }", Input("export-menu", "opened"))

    @app.callback(
        Output("export-contents", "children"),
        watch(app, "export-contents-changed", report_contents, needs="export-panel"),
    )
    def draw_contents(_: str) -> list[Any]:
        return report_contents(current_workspace()).picker()

    @app.callback(
        Output("export-download", "data"),
        Output("export-progress", "children"),
        watch(app, "export-changed", _token),
    )
    def deliver(_: str) -> tuple[Any, Any]:
        jobs, download = current_workspace().tab_part(ExportJobs), no_update
        if job := jobs.collect():
            if job.task.error:
                notify(f"{job.file_name} was not made. {job.task.error}", error=True)
            else:
                download = dcc.send_bytes(job.task.value, job.file_name)
        return download, _progress(jobs.pending())


def _token(workspace: Workspace) -> list[tuple[int, str, int]]:
    tasks = (job.task for job in workspace.tab_part(ExportJobs).pending())
    return [(id(task), task.state, task.place) for task in tasks]


def _progress(jobs: list[ExportJob]) -> list[Any]:
    if not jobs:
        return []
    first = jobs[0]
    text = f"Making {first.file_name}…"
    if place := first.task.place:
        text = f"{first.file_name} is number {place} in the queue…"
    if len(jobs) > 1:
        text += f" {len(jobs) - 1} more to follow."
    cancel = icon_command("close", "Cancel the export", export_cancel)
    return [dmc.Loader(size=14), html.Span(text), cancel]


def _figure_row(part: str, name: str) -> html.Div:
    formats = (_choice(kind, f"{name} as {kind}", kind.lower(), part) for kind in ("PNG", "SVG"))
    return html.Div([html.Span(name, className="grow"), *formats], className="row")


def _choice(children: Any, label: str, file_format: str, part: str = "") -> html.Button:
    values = {"format": file_format, "part": part}
    return action(children, export_file, values=values, **aria(label=label))
