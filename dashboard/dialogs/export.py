"""The header's Export menu, and each file from the click until the browser collects it."""

import threading
from dataclasses import dataclass
from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, dcc, html, no_update

from dashboard.server.ac_checks import with_ac_failure
from dashboard.server.sessions import ServerState, current_server_state
from dashboard.server.tasks import FairQueue, Task
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, accept, action, icon_command, plain_command
from dashboard.shell.contents import PARTS, Contents, contents_of, pick_content
from dashboard.shell.polling import draws, watch
from dashboard.shell.widgets import aria, data, dropdown, notify, small_button
from ppsr_core.case.errors import InputError
from ppsr_core.workers.parallel import usable_cores
from ppsr_core.workers.pool import run_job
from ppsr_reports.export import BRIEF, OPTIONAL_PARTS, STATES, check_request, file_name

MOST_JOBS = 6
_EXPORT = "ppsr_reports.export:export_in_worker"
_REPORTS = {
    ("html", ""): ("Web page", "Offline, with playback"),
    ("pdf", ""): ("PDF", "The plan, to print and file"),
    ("pptx", ""): ("PowerPoint", "Slides that you can edit"),
    ("xlsx", ""): ("Workbook", "Every table, for Excel"),
    ("pdf", BRIEF): ("Brief", "One page for a stakeholder, as a PDF"),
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
_FULL_LOAD_TABLES = {"load": "Load", "pickups": "Pick-ups", "flags": "Flags"} | _TABLES
_FULL_LOAD_FIGURES = {
    "load": "Load served",
    **{part: name for part, name in _FIGURES.items() if part != "capacity"},
    "bounds": "How close to the best",
}


@dataclass(frozen=True)
class ExportJob:
    file_name: str
    request: tuple[object, ...]
    task: Task


def report_queue(server_state: ServerState) -> FairQueue:
    """Apart from the solves' queue, so that no edit waits for a report."""
    return FairQueue(max(1, usable_cores() // 2))


def report_contents(workspace: Workspace) -> Contents:
    return contents_of(workspace, "export", OPTIONAL_PARTS)


class ExportJobs:
    """A part of a workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.Lock()
        self._jobs: list[ExportJob] = []

    def submit(self, export_queue: FairQueue, file_format: str, part: str | None) -> None:
        """The file shows the study as it is now, whatever is edited while it is being made."""
        check_request(file_format, part)
        study = self._workspace.study_to_save()
        if study.scenario().result is None:
            raise InputError("There is no plan to export yet.")
        name, contents = file_name(study, file_format, part), report_contents(self._workspace)
        left_out = [title for title, is_in in contents.groups[PARTS].items() if not is_in]
        request = (
            with_ac_failure(self._workspace, contents.narrowed(study)),
            file_format,
            part,
            left_out,
        )
        with self._lock:
            if any(job.request == request for job in self._jobs):
                return
            if len(self._jobs) >= MOST_JOBS:
                raise InputError(f"{MOST_JOBS} files are on their way. Wait for one to arrive.")
            task = Task(self._workspace.id, partial(run_job, _EXPORT, request))
            self._jobs.append(ExportJob(name, request, export_queue.submit(task)))

    def pending(self) -> list[ExportJob]:
        with self._lock:
            return list(self._jobs)

    def collect(self) -> ExportJob | None:
        """Hand over one job that has ended, well or badly, and forget it."""
        with self._lock:
            if job := next((each for each in self._jobs if not each.task.state.busy), None):
                self._jobs = [each for each in self._jobs if each is not job]
            return job

    def cancel(self) -> None:
        with self._lock:
            jobs, self._jobs = self._jobs, []
        for job in jobs:
            job.task.cancel()


def layout() -> html.Div:
    reports = [
        _choice([html.B(name), " ", html.Span(use, className="muted")], f"{name} {use}", *kind)
        for kind, (name, use) in _REPORTS.items()
    ]
    panel = [
        html.H2("Report of this scenario"),
        html.Div(id="export-contents", className="contents"),
        html.Div(reports, className="export-reports"),
        html.Div(id="export-parts"),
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


export_cancel = plain_command(
    "export_cancel", lambda workspace: workspace.tab_part(ExportJobs).cancel()
)


def register(app: Dash) -> None:
    accept(app, export_file, export_cancel, pick_content)
    app.clientside_callback("() => { ppsr.poke(); }", Input("export-menu", "opened"))
    changed = watch(app, "export-contents-changed", report_contents, needs="export-panel")

    @draws(app, changed, ["export-contents"])
    def draw_contents(workspace: Workspace) -> list[Any]:
        return report_contents(workspace).picker()

    @draws(app, watch(app, "export-rules-changed", _rules, needs="export-panel"), ["export-parts"])
    def draw_parts(workspace: Workspace) -> list[Any]:
        return _parts(*_rules(workspace))

    @draws(app, watch(app, "export-changed", _token), ["export-download.data", "export-progress"])
    def deliver(workspace: Workspace) -> tuple[Any, Any]:
        jobs, download = workspace.tab_part(ExportJobs), no_update
        if job := jobs.collect():
            if job.task.error:
                notify(f"{job.file_name} was not made. {job.task.error}", error=True)
            else:
                download = dcc.send_bytes(job.task.value, job.file_name)
        return download, _progress(jobs.pending())


def _rules(workspace: Workspace) -> tuple[bool, bool]:
    case = workspace.snapshot().case
    return bool(case.full_load), bool(case.voltage)


def _parts(is_full_load: bool, has_states: bool) -> list[Any]:
    tables, figures = (
        (_FULL_LOAD_TABLES, _FULL_LOAD_FIGURES) if is_full_load else (_TABLES, _FIGURES)
    )
    choices = [_choice(name, f"{name} as CSV", "csv", part) for part, name in tables.items()]
    zips = {"": "Every table and figure, as a ZIP"}
    if has_states:
        zips[STATES] = "Every AC state, as a ZIP of MATPOWER cases"
    return [
        html.H2("One table, as CSV"),
        html.Div(choices, className="export-tables"),
        html.H2("One figure"),
        *(_figure_row(part, name) for part, name in figures.items()),
        *(_choice(words, words, "zip", part) for part, words in zips.items()),
    ]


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
