"""The files that a browser has asked for, from the click until it collects them."""

import threading
from dataclasses import dataclass
from functools import partial

from dashboard.server.ac_checks import with_ac_failure
from dashboard.server.state import ServerState
from dashboard.server.tasks import FairQueue, Task
from dashboard.server.workspace import Workspace
from dashboard.shell.contents import PARTS, Contents, contents_of
from ppsr_core.case.errors import InputError
from ppsr_core.workers.parallel import usable_cores
from ppsr_core.workers.pool import run_job
from ppsr_reports.export import OPTIONAL_PARTS, check_request, file_name

MOST_JOBS = 6
_EXPORT = "ppsr_reports.export:export_in_worker"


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
