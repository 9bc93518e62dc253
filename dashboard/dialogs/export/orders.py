"""The files that a browser has asked for, from the click until it collects them."""

import queue
import threading
from dataclasses import dataclass
from functools import partial

from dashboard.server.hub import Hub
from dashboard.server.tasks import FairQueue, Task
from dashboard.server.workspace import Workspace
from ppsr_core.case.errors import InputError
from ppsr_core.scenarios.study import Study
from ppsr_core.workers.cores import usable_cores
from ppsr_core.workers.pool import Job, Reply
from ppsr_reports.export import check_request, file_name

MOST_ORDERS = 6
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Order:
    file_name: str
    study: Study
    task: Task


def report_queue(hub: Hub) -> FairQueue:
    """Apart from the solves' queue, so that no edit waits for a report."""
    return FairQueue(max(1, usable_cores() // 2))


class Orders:
    """A part of a workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.Lock()
        self._orders: list[Order] = []

    def place(self, line: FairQueue, file_format: str, part: str | None) -> None:
        """The file shows the study as it is now, whatever is edited while it is being made."""
        check_request(file_format, part)
        study = self._workspace.study_to_save()
        if study.scenario().result is None:
            raise InputError("There is no plan to export yet.")
        name = file_name(study, file_format, part)
        with self._lock:
            if any(order.file_name == name and order.study is study for order in self._orders):
                return
            if len(self._orders) >= MOST_ORDERS:
                raise InputError(f"{MOST_ORDERS} files are on their way. Wait for one to arrive.")
            task = Task(self._workspace.id, partial(_made_apart, study, file_format, part))
            self._orders.append(Order(name, study, line.submit(task)))

    def pending(self) -> list[Order]:
        with self._lock:
            return list(self._orders)

    def collect(self) -> Order | None:
        """Hand over one order that has ended, well or badly, and forget it."""
        with self._lock:
            if order := next((each for each in self._orders if not each.task.state.busy), None):
                self._orders = [each for each in self._orders if each is not order]
            return order

    def cancel(self) -> None:
        with self._lock:
            orders, self._orders = self._orders, []
        for order in orders:
            order.task.cancel()


def _made_apart(
    study: Study, file_format: str, part: str | None, stop: threading.Event
) -> bytes | None:
    """Drawing holds Python's lock for seconds, which here would slow every browser's requests."""
    inbox: queue.Queue[Reply] = queue.Queue()
    job = Job("ppsr_reports.export:export_in_worker", (study, file_format, part), inbox)
    while not job.ended.wait(_POLL_SECONDS):
        if stop.is_set():
            job.cancel()
            job.ended.wait()
            return None
    reply = inbox.get()
    if reply.kind == "done":
        return reply.value
    raise InputError(reply.value if reply.kind == "refused" else f"It failed: {reply.value}.")
