"""Work that holds Python's lock for seconds, and here would slow every browser's requests."""

import queue
import threading
from typing import Any

from ppsr_core.case.errors import InputError
from ppsr_core.workers.pool import Job, Reply

_POLL_SECONDS = 0.02


def run_apart(target: str, arguments: tuple[Any, ...], stop: threading.Event) -> Any:
    """What the function returns in a worker process, or None once `stop` is set."""
    inbox: queue.Queue[Reply] = queue.Queue()
    job = Job(target, arguments, inbox)
    while not job.ended.wait(_POLL_SECONDS):
        if stop.is_set():
            job.cancel()
            job.ended.wait()
            return None
    reply = inbox.get()
    if reply.kind == "done":
        return reply.value
    raise InputError(reply.value if reply.kind == "refused" else f"It failed: {reply.value}.")
