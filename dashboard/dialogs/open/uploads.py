"""The files that one browser has dropped, and its answers about them, until it opens them."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from dashboard.server.workspace import Workspace
from ppsr_core.case.errors import InputError
from ppsr_core.files.reading.limits import MOST_BYTES
from ppsr_core.files.reading.opening import Reading, read_sources
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.tables.choices import Choices
from ppsr_core.files.reading.tables.fields import Role

# PyPSA saves a solved network as some thirty files.
MOST_FILES = 60
_MOST_FULL_FILES = 8


class Uploads:
    """Nothing here touches the open study until `open` succeeds."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.RLock()
        self._sources: dict[str, Source] = {}
        self._choices = Choices()
        self._reading: Reading | None = None
        self.version = time.time_ns() // 1000

    def add(self, source: Source) -> None:
        """A file of the same name is replaced, so a mended file is simply dropped again."""
        with self._lock:
            if len(self._sources.keys() | {source.name}) > MOST_FILES:
                raise InputError(f"Open at most {MOST_FILES} files together. Remove one first.")
            sizes = (len(each.data) for each in (self._sources | {source.name: source}).values())
            if sum(sizes) > (most := _MOST_FULL_FILES * MOST_BYTES):
                raise InputError(f"Together, these files are larger than {most // 10**6:,} MB.")
            self._sources[source.name] = source
            self._changed()

    def remove(self, name: str) -> None:
        with self._lock:
            self._sources.pop(name, None)
            self._choices = (
                replace(self._choices, black_starts=None) if self._sources else Choices()
            )
            self._changed()

    def clear(self) -> None:
        with self._lock:
            self._sources, self._choices = {}, Choices()
            self._changed()

    def choose(self, change: Callable[[Choices], Choices]) -> None:
        with self._lock:
            self._choices = change(self._choices)
            self._changed()

    def contents(self) -> tuple[list[str], Reading | None]:
        """The files' names and, if there are any, what they say."""
        with self._lock:
            if self._sources and self._reading is None:
                base = self._workspace.study_to_save()
                self._reading = read_sources(self._sources.values(), self._choices, base)
            return list(self._sources), self._reading

    def open(self) -> None:
        with self._lock:
            if self._reading and self._reading.for_open_study:
                # Another tab may have changed that study since.
                self._changed()
            _, reading = self.contents()
            if reading is None or reading.study is None:
                raise InputError("These files cannot be opened yet.")
            roles = {role for _, roles in reading.sheets for role in roles}
            if reading.for_open_study and roles == {Role.ISLANDS}:
                self._workspace.apply(reading.study.scenario().edits[-1])
                cautions = reading.study.cautions
                self._workspace.update_study(
                    reading.study.case, lambda old: replace(old, cautions=cautions)
                )
            elif roles or not reading.for_open_study:
                self._workspace.open(reading.study)
            self.clear()

    def _changed(self) -> None:
        self._reading = None
        self.version += 1
