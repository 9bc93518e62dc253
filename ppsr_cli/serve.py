"""`ppsr serve`, which is also what plain `ppsr` does."""

import contextlib
import signal
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from ppsr_cli.inputs import takes_study
from ppsr_cli.interrupt import wait_for
from ppsr_core.case.errors import InputError
from ppsr_core.scenarios.study import Study

_PORT = "If not given: 8050, or the next free one."
_HOST = "The address to listen on. Any but a loopback one demands the token in the printed link."
_DATA = "Where work is saved automatically. If not given: your user data folder."


@takes_study
def serve(
    study: Study | None,
    port: Annotated[int | None, typer.Option(metavar="N", min=0, max=65535, help=_PORT)] = None,
    host: Annotated[str, typer.Option(metavar="H", help=_HOST)] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", envvar="PPSR_DATA_DIR", help=_DATA)
    ] = None,
) -> None:
    """Open the dashboard."""
    from dashboard.web import Server

    # A closed terminal or a service manager gets the same orderly end as Ctrl-C.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    server = Server(study, host, port, data_dir)
    with contextlib.closing(server), contextlib.suppress(KeyboardInterrupt):
        link = server.state.link()
        print(f"ppsr is running at {link}\nPress Ctrl-C to stop.", flush=True)
        if not no_browser:
            # A terminal browser would block until it is closed.
            threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        wait_for(threading.Event())
    if unsaved := server.state.unsaved():
        raise InputError(*unsaved)
