"""A job's line to the process that started it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Channel:
    send: Callable[[Any], None] = lambda value: None
    cancelled: Callable[[], bool] = lambda: False
