"""Finding a port to listen on."""

import errno
import socket

from ppsr_core.case.errors import InputError

DEFAULT_PORT = 8050
_PORTS_TO_TRY = 20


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
