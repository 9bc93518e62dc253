"""What one server holds for all its browsers, and which workspace a request belongs to.

An unguessable cookie is the only key to a workspace.
"""

import hashlib
import logging
import re
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlencode

from flask import Flask, Response, current_app, g, request

from dashboard.server.autosave import StudyStore
from dashboard.server.saved_tabs import SavedTabs
from dashboard.server.snapshot import asking_tab
from dashboard.server.solves import Solve
from dashboard.server.tasks import FairQueue, Queues
from dashboard.server.workspace import HasParts, Workspace
from ppsr_core.case.errors import InputError
from ppsr_core.files.builtin import DEFAULT_CASE, builtin_case
from ppsr_core.files.study import fingerprints
from ppsr_core.layout.positions import with_positions
from ppsr_core.scenarios.study import Study
from ppsr_core.solving import solve
from ppsr_core.workers.parallel import usable_cores

_log = logging.getLogger(__name__)

_AUTOSAVE_SECONDS = 1.0
_TURN_CHECK_SECONDS = 0.2
_IDLE_SECONDS = 4 * 3600
_MOST_WORKSPACES = 100
# Even a crowded server keeps a workspace this long, so that no request finds its own gone.
_CROWDED_IDLE_SECONDS = 120
_CLOSING_SECONDS = 3.0
_READ_EARLIER = (
    "This is your saved work. It has the grid as an earlier release of ppsr read it. "
    "To read the files afresh, choose them under Open."
)
COOKIE = "ppsr_workspace"
# The longest that browsers allow. Each visit to the page renews it.
COOKIE_SECONDS = 400 * 24 * 3600
_SECRET = re.compile(r"[0-9a-f]{64}")


class ServerState(HasParts):
    """With a `start`, each browser opens on that study, or on its own earlier work on it."""

    def __init__(self, folder: Path, start: Study | None = None, solve: Solve = solve) -> None:
        super().__init__()
        self.folder = folder
        self.url = ""
        self.token: str | None = None
        self.queues = Queues(quick=FairQueue(max(2, usable_cores() // 2)), long=FairQueue(1))
        self._given = start
        self._origins = fingerprints(start) if start else [""]
        self._start = with_positions(start or Study(builtin_case(DEFAULT_CASE)))
        self._solve = solve
        self._lock = threading.Lock()
        self._workspaces: dict[str, Workspace] = {}
        self._last_seen: dict[str, float] = {}
        self._opening = threading.Lock()
        self._closed = threading.Event()
        self._periodic = [
            self._every(_AUTOSAVE_SECONDS, self._keep),
            self._every(_TURN_CHECK_SECONDS, self.take_turns),
        ]

    def workspace(self, secret: str) -> Workspace:
        """The workspace of whoever holds the secret, which its folder's name does not give away."""
        name = hashlib.sha256(secret.encode()).hexdigest()[:32]
        with self._lock:
            self._last_seen[name] = time.monotonic()
            if workspace := self._workspaces.get(name):
                return workspace
        # Recovering a large study takes a while, and other browsers must not wait for that.
        with self._opening:
            if name not in self._workspaces:
                workspace = self._recovered(self.folder / "workspaces" / name)
                with self._lock:
                    self._workspaces[name] = workspace
            return self._workspaces[name]

    def workspaces(self) -> list[Workspace]:
        with self._lock:
            return list(self._workspaces.values())

    def link(self, path: str = "/") -> str:
        """An address that lets another browser in."""
        if self.token is None:
            return self.url + path
        path, hash_sign, fragment = path.partition("#")
        query = ("&" if "?" in path else "?") + urlencode({"token": self.token})
        return self.url + path + query + hash_sign + fragment

    def close(self) -> None:
        self._closed.set()
        for thread in self._periodic:
            thread.join()
        # Saved before the solves are stopped as well, in case the user will not wait for that.
        self.save_all()
        for workspace in self.workspaces():
            workspace.abandon_solves()
        for queue in self.queues:
            queue.close(_CLOSING_SECONDS)
        self.save_all()

    def unsaved(self) -> list[str]:
        return list(dict.fromkeys(text for each in self.workspaces() for text in each.unsaved()))

    def take_turns(self) -> None:
        """Pause long solves, as far as others wait for their slots."""
        for workspace in self.workspaces() if self.queues.quick.blocked() else ():
            workspace.give_way()

    def save_all(self) -> None:
        for workspace in self.workspaces():
            try:
                workspace.autosave()
            except Exception:
                _log.exception("A workspace could not be saved")

    def drop_idle(self, seconds: float) -> None:
        """Free the memory of workspaces that are saved and unused. They come back from disk."""
        for workspace in self.workspaces():
            busy = any(queue.tasks_of(workspace.id) for queue in self.queues)
            with self._lock:
                idle = time.monotonic() - self._last_seen[workspace.id] >= seconds
                if idle and not busy and workspace.saved:
                    del self._workspaces[workspace.id], self._last_seen[workspace.id]

    def _keep(self) -> None:
        self.save_all()
        crowded = len(self._workspaces) > _MOST_WORKSPACES
        self.drop_idle(_CROWDED_IDLE_SECONDS if crowded else _IDLE_SECONDS)

    def _every(self, seconds: float, action: Callable[[], None]) -> threading.Thread:
        def repeat() -> None:
            while not self._closed.wait(seconds):
                action()

        thread = threading.Thread(target=repeat, name="ppsr-periodic", daemon=True)
        thread.start()
        return thread

    def _recovered(self, folder: Path) -> Workspace:
        store, study, notice = StudyStore(folder), self._start, ""
        origin, earlier = self._origins[0], SavedTabs.read(folder)
        store.begin(origin)
        # A tab that stayed open keeps its study, unless ppsr has now been given another case.
        tab = earlier.tabs.get(asking_tab.get()) if earlier.origin == origin else None
        kept = tab.study if tab else None
        for entry in sorted(store.others(), key=lambda entry: entry.key != kept):
            is_same = self._given is None or entry.origin in self._origins or entry.key == kept
            if is_same or (self._given and store.began_as(entry, self._given)):
                try:
                    study = with_positions(store.read(entry.key))
                    store.resume(entry.key, "" if entry.key == kept else origin)
                    notice = "" if is_same else _READ_EARLIER
                except InputError as error:
                    notice = f"Your saved work could not be opened, and was left as it is. {error}"
                break
        earlier = replace(earlier, origin=origin)
        workspace = Workspace(folder, study, store, self.queues, self._solve, earlier)
        if notice:
            workspace.notify(notice)
        return workspace


def current_server_state() -> ServerState:
    return current_app.extensions["ppsr"]


def current_workspace() -> Workspace:
    return current_server_state().workspace(_secret())


def in_tab(address: str) -> str:
    """The address of a link that is answered for the asking tab."""
    return f"{address}?{urlencode({'tab': asking_tab.get()})}"


def keep_sessions(server: Flask, server_state: ServerState) -> None:
    server.extensions["ppsr"] = server_state

    @server.before_request
    def note_tab() -> None:
        # A link cannot send a header.
        asking_tab.set((request.headers.get("X-Ppsr-Tab") or request.args.get("tab", ""))[:32])

    @server.teardown_request
    def forget_tab(_: BaseException | None) -> None:
        asking_tab.set("")

    @server.after_request
    def hand_out_cookie(response: Response) -> Response:
        # A browser leaves its cookie off another site's request. A new one would cost its work.
        foreign = request.headers.get("Sec-Fetch-Site") == "cross-site"
        if foreign and request.headers.get("Sec-Fetch-Dest") != "document":
            return response
        is_new = "secret" in g and g.secret != request.cookies.get(COOKIE)
        if response.status_code < 400 and (is_new or request.path == "/"):
            response.set_cookie(COOKIE, _secret(), COOKIE_SECONDS, httponly=True, samesite="Lax")
        return response


def _secret() -> str:
    if "secret" not in g:
        given = request.cookies.get(COOKIE, "")
        g.secret = given if _SECRET.fullmatch(given) else secrets.token_hex(32)
    return g.secret
