"""What any callback may do to the page around it."""

import logging
from typing import Any

from dash import no_update, set_props

from ppsr_core.case.errors import InputError

VIEW = "view"
TOASTS = "toasts"

_log = logging.getLogger(__name__)


def notify(text: str, error: bool = False) -> None:
    toast = {
        "action": "show",
        "id": f"toast-{hash(text):x}",
        "message": text,
        "color": "red" if error else "blue",
        "autoClose": 12_000 if error else 5_000,
        "withBorder": True,
        "closeButtonProps": {"aria-label": "Dismiss"},
    }
    set_props(TOASTS, {"sendNotifications": [toast]})


def report_error(error: Exception) -> Any:
    """Stands in for the reply of a callback that raised."""
    if isinstance(error, InputError):
        notify(str(error), error=True)
    else:
        _log.error("A callback failed.", exc_info=error)
        notify(f"That did not work, through a fault in ppsr: {error!r}", error=True)
    return no_update
