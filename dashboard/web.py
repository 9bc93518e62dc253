"""The web server: waitress, around the guards, the sessions and the page."""

import contextlib
import logging
import mimetypes
import os
import secrets
import threading
from pathlib import Path

import waitress
from flask import Flask
from platformdirs import user_data_path
from waitress import wasyncore

from dashboard.app import create_app
from dashboard.server.guards import address_of, guard, is_loopback, listen
from dashboard.server.sessions import ServerState, keep_sessions
from ppsr_core.methods.warm_up import load_in_background
from ppsr_core.scenarios.study import Study

# Room for several files at the readers' own limit, as base64, so that those get to say why.
MOST_REQUEST_BYTES = 512 * 2**20
_REQUEST_BYTES_IN_MEMORY = 16 * 2**20
_REQUEST_THREADS = 12
# A browser holds up to six. Windows can watch no more than 512 sockets.
_MOST_CONNECTIONS = 480
_POLL_SECONDS = 0.2


def create_server(server_state: ServerState, host: str = "127.0.0.1") -> Flask:
    """The whole application. Off loopback it sets `server_state.token`, and demands it."""
    server = Flask(__name__, static_folder=None)
    # Settings meant for other apps must not turn on debugging, or point the page at another host.
    server.debug = False
    for name in [name for name in os.environ if name.upper().startswith("DASH_")]:
        del os.environ[name]
    # The Windows registry may call these plain text, which a browser then refuses to run.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    if not is_loopback(host):
        server_state.token = server_state.token or secrets.token_urlsafe(18)
    guard(server, server_state.token)
    keep_sessions(server, server_state)
    create_app(server)
    return server


class Server:
    """Serves from a thread of its own until it is closed. `folder` keeps the autosaved work."""

    def __init__(
        self,
        start: Study | None = None,
        host: str = "127.0.0.1",
        port: int | None = None,
        folder: Path | None = None,
    ) -> None:
        folder = folder or user_data_path("ppsr", appauthor=False)
        # If this fails, so does the autosave, which says so on the page.
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            listener = stack.enter_context(listen(host, port))
            self.state = ServerState(folder, start)
            stack.callback(self.state.close)
            self.url = self.state.url = address_of(host, listener.getsockname()[1])
            self._channels: dict[int, wasyncore.dispatcher] = {}
            self._waitress = waitress.create_server(
                create_server(self.state, host),
                map=self._channels,
                sockets=[listener],
                threads=_REQUEST_THREADS,
                connection_limit=_MOST_CONNECTIONS,
                max_request_body_size=MOST_REQUEST_BYTES,
                # Past these, waitress spools to a temporary file, which a full disk would refuse.
                inbuf_overflow=_REQUEST_BYTES_IN_MEMORY,
                outbuf_overflow=MOST_REQUEST_BYTES,
                ident="ppsr",
            )
            self._cleanup = stack.pop_all()
        # It warns whenever a request waits for a thread, as happens on every page load.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="ppsr-server", daemon=True)
        self._thread.start()
        # Last, so that the search loads while the browser opens and does not hold that up.
        load_in_background()

    def close(self) -> None:
        """Stop answering, stop every solve, and save all work."""
        self._closing.set()
        self._thread.join()
        self._cleanup.close()

    def _serve(self) -> None:
        # waitress's own run() ends only on Ctrl-C, and only in the main thread.
        while not self._closing.is_set():
            wasyncore.loop(_POLL_SECONDS, use_poll=True, map=self._channels, count=1)
        self._waitress.task_dispatcher.shutdown(timeout=2)
        wasyncore.close_all(self._channels)
