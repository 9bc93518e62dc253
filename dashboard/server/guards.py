"""Where the server listens, and who may talk to it. Every route passes the guards first."""

import errno
import hashlib
import hmac
import ipaddress
import socket
from urllib.parse import urlencode, urlsplit

from flask import Flask, Response, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from dashboard.server.sessions import COOKIE_SECONDS
from ppsr_core.case.errors import InputError

DEFAULT_PORT = 8050
_PORTS_TO_TRY = 20
_HEADERS = {
    # The browser itself then keeps the page from asking anything of another host.
    "Content-Security-Policy": (
        "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; "
        "form-action 'self'; base-uri 'self'; frame-ancestors 'self'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def listen(host: str, port: int | None) -> socket.socket:
    """With no `port`, take the first free one from the default on. Port 0 is any free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    choices = [*range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TO_TRY), 0] if port is None else [port]
    for choice in choices:
        try:
            return socket.create_server((host, choice), family=family)
        except (OSError, TypeError) as error:
            code = getattr(error, "errno", None)
            # Windows refuses the ports that it has reserved with EACCES.
            if code not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(f"ppsr cannot listen on --host {host}: {error}") from None
    cause = "is in use" if code == errno.EADDRINUSE else "is not open to this user"
    raise InputError(f"Port {port} {cause}. Give another --port, or none to take a free one.")


def address_of(host: str, port: int) -> str:
    """What to type in a browser. A server on every interface goes by the machine's name."""
    if host in ("", "0.0.0.0", "::"):
        host = socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def guard(server: Flask, token: str | None) -> None:
    """Without a token, the server answers only to its loopback names."""

    @server.before_request
    def admit() -> AnyResponse | None:
        host = request.headers.get("Host", "")
        if token is None and not is_loopback(_host_name(host)):
            return _refusal("ppsr answers only to localhost. Start it with --host to share it.")
        if _comes_from_another_site(host):
            return _refusal("ppsr does not answer requests made by other sites.")
        return None if token is None else _demand(token)

    @server.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _comes_from_another_site(host: str) -> bool:
    if (origin := request.headers.get("Origin")) is not None:
        return origin.lower() not in (f"http://{host}".lower(), f"https://{host}".lower())
    # Images and scripts are fetched with no Origin. A link to the page may come from anywhere.
    foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    return foreign and request.headers.get("Sec-Fetch-Dest") != "document"


def _demand(token: str) -> AnyResponse | None:
    # Cookies ignore ports, so each server on a host needs a name of its own.
    cookie = f"ppsr_token_{hashlib.sha256(request.host.encode()).hexdigest()[:8]}"
    if _matches(request.args.get("token"), token):
        if request.method != "GET" or request.path != "/":
            return None
        # The token moves to a cookie, off the address bar that a projector shows.
        query = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "token"])
        response = redirect(f"/?{query}" if query else "/")
        response.set_cookie(cookie, token, COOKIE_SECONDS, httponly=True, samesite="Lax")
        return response
    if _matches(request.cookies.get(cookie), token):
        return None
    return _refusal("Open ppsr with the link that it printed when it started, token included.")


def _matches(given: str | None, token: str) -> bool:
    return given is not None and hmac.compare_digest(given.encode(), token.encode())


def _refusal(text: str) -> Response:
    return Response(text + "\n", status=403, mimetype="text/plain")
