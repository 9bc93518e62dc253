"""Keeping the open study on disk, and saying so when that fails."""

import time
from collections.abc import Callable

from dashboard.server.snapshot import Versions
from dashboard.server.study_store import StudyStore
from ppsr_core.case.errors import InputError
from ppsr_core.files.atomic import failure_in_words
from ppsr_core.scenarios.study import Study

# A large grid's solve finds plans faster than they are worth saving. The user's work never waits.
_REST_PER_WRITE = 10


class Autosave:
    def __init__(self, store: StudyStore) -> None:
        self._store = store
        self._noted: tuple[int, int] | None = None
        self._rested_at = 0.0
        self.cause = ""
        self._dismissed = ""

    @property
    def warnings(self) -> tuple[str, ...]:
        failure = (
            f"Your latest work is not saved automatically: {self.cause}. What was saved before is "
            "safe, and ppsr keeps trying. Save downloads a copy."
        )
        return (failure,) if self.cause and failure != self._dismissed else ()

    def dismiss(self, text: str) -> None:
        if text in self.warnings:
            self._dismissed = text

    def holds(self, versions: Versions) -> bool:
        return self._noted == (versions.study, versions.plan) and self._store.flushed

    def take_note(self, versions: Versions, study: Callable[[], Study]) -> None:
        """Quick, so that the workspace can hold its lock for this and not for `write`."""
        only_a_plan = self._noted is not None and self._noted[0] == versions.study
        if only_a_plan and time.monotonic() < self._rested_at:
            return
        if self._noted != (versions.study, versions.plan):
            self._store.put(study())
            self._noted = (versions.study, versions.plan)

    def write(self) -> bool:
        """Write whatever is not yet on disk. True if `warnings` changed."""
        before, began = self.warnings, time.monotonic()
        try:
            self._store.flush()
            self.cause = self._dismissed = ""
        except (OSError, InputError) as error:
            cause = error.__cause__ or error
            self.cause = failure_in_words(cause) if isinstance(cause, OSError) else str(cause)
        now = time.monotonic()
        self._rested_at = max(self._rested_at, now + _REST_PER_WRITE * (now - began))
        return self.warnings != before
