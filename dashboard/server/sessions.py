"""Which workspace a request belongs to. An unguessable cookie is the only key to one."""

import re
import secrets

from flask import Flask, Response, current_app, g, request

from dashboard.server.state import ServerState
from dashboard.server.tabs import asking_tab
from dashboard.server.workspace import Workspace

COOKIE = "ppsr_workspace"
# The longest that browsers allow. Each visit to the page renews it.
COOKIE_SECONDS = 400 * 24 * 3600
_SECRET = re.compile(r"[0-9a-f]{64}")


def current_server_state() -> ServerState:
    return current_app.extensions["ppsr"]


def current_workspace() -> Workspace:
    return current_server_state().workspace(_secret())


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
