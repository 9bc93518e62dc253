"""The loop inside a helper process. It ends when the parent's pipe closes.

Its arguments name modules to load ahead of the first job.
"""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
from importlib import import_module
from typing import IO, Any

from ppsr_core.case.errors import InputError
from ppsr_core.workers.channel import Channel

Request = tuple[str, tuple[Any, ...], threading.Event]


def main() -> None:
    # Ctrl-C reaches the whole process group, and the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Solvers print banners, which must not land among the replies.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # On Windows, loading a library such as SciPy hangs while a thread reads standard input.
    orders = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())

    def reply(kind: str, value: Any) -> None:
        replies.write(pickle.dumps((kind, value)))
        replies.flush()

    # Models are many small objects that live long, so frequent collections only cost time.
    gc.set_threshold(100_000)
    requests: queue.Queue[Request] = queue.Queue()
    threading.Thread(target=_listen, args=(orders, requests), daemon=True).start()
    for module in sys.argv[1:]:
        import_module(module)
    while True:
        target, args, cancel = requests.get()
        module, function = target.split(":")
        channel = Channel(send=lambda value: reply("message", value), cancelled=cancel.is_set)
        try:
            reply("done", getattr(import_module(module), function)(channel, *args))
        except InputError as error:
            reply("refused", str(error))
        except Exception as error:
            reply("failed", f"{type(error).__name__}: {error}")


def _listen(pipe: IO[bytes], requests: "queue.Queue[Request]") -> None:
    cancel = threading.Event()
    try:
        while True:
            if (request := pickle.load(pipe)) is None:
                cancel.set()
            else:
                cancel = threading.Event()
                requests.put((request[0], request[1], cancel))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
