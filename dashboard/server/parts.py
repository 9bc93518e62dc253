"""State that a view keeps on a workspace or on the whole server."""

import threading
from collections.abc import Callable
from typing import Any, Self, TypeVar

Part = TypeVar("Part")


class HasParts:
    def __init__(self) -> None:
        self._parts: dict[Callable[..., Any], Any] = {}
        self._parts_lock = threading.RLock()

    def part(self, factory: Callable[[Self], Part]) -> Part:
        """The one `factory(self)`, made on first use. It guards its own state against threads."""
        with self._parts_lock:
            if factory not in self._parts:
                self._parts[factory] = factory(self)
            return self._parts[factory]
