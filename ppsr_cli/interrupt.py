"""Ctrl-C as a request to stop and keep what there is."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Value = TypeVar("Value")

# On Windows, a wait with no timeout cannot be interrupted.
_WAKE_SECONDS = 0.2


def stoppable(work: Callable[[threading.Event], Value]) -> Value:
    """Run `work(stop)`. The first Ctrl-C sets `stop`; a second one gives up."""
    stop, ended, outcome = threading.Event(), threading.Event(), Future[Value]()

    def run() -> None:
        try:
            outcome.set_result(work(stop))
        except BaseException as error:
            outcome.set_exception(error)
        ended.set()

    try:
        threading.Thread(target=run, daemon=True).start()
        wait_for(ended)
    except KeyboardInterrupt:
        stop.set()
        print("Stopping, and keeping the best so far.", file=sys.stderr)
        wait_for(ended)
    return outcome.result()


def wait_for(event: threading.Event) -> None:
    while not event.wait(_WAKE_SECONDS):
        pass
