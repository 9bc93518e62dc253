"""A browser's tabs. They share its study, and each shows a scenario of its own."""

import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

from dashboard.server.snapshot import Snapshot, Solved, first_versions, versions_after
from ppsr_core.case.model import Case
from ppsr_core.methods.options import Options
from ppsr_core.scenarios.study import Study

# The tab whose request this thread is answering. Other threads, and programs, name none.
asking_tab: ContextVar[str] = ContextVar("asking_tab", default="")

_MOST_TABS = 16


class Tab:
    """`study` is the browser's, with this tab's scenario as its current one."""

    def __init__(self, study: Study, case: Case, options: Options) -> None:
        self.study, self.case = study, case
        self.snapshot = Snapshot(study, case, options, first_versions())
        self.parts: dict[Callable[..., Any], Any] = {}
        # The workspace's count of changes, as of the snapshot.
        self.revision = -1
        self.last_seen = time.monotonic()
        self.has_new_study = False
        self._source = study

    def show(self, study: Study, case: Case | None = None) -> None:
        """Turn to the study's current scenario. `case` is that scenario's, if it is at hand."""
        if case or study.scenario().edits is not self.study.scenario().edits:
            self.case = case or study.case_of()
        self.study = self._source = study

    def follow(self, study: Study) -> None:
        """Take up what another tab has changed, and stay on this one's scenario if it is there."""
        if study is not self._source:
            name = self.study.current
            is_there = any(each.name == name for each in study.scenarios)
            self.show(replace(study, current=name) if is_there else study)
            self._source = study

    def plan_on_screen(self) -> Solved | None:
        return None if self.has_new_study else self.snapshot.shown

    def publish(self, new: Snapshot) -> None:
        """Fills in the plan to show, the one to compare it with, and the versions."""
        old, shown, result = self.snapshot, self.plan_on_screen(), new.result
        if self.has_new_study or new.study.current != old.study.current:
            before = None
        elif new.case is old.case:
            before = old.before
        else:
            before = shown if old.current or old.before else None
        is_shown = shown and shown.result is result and shown.case is new.case
        if result and result.plan and not is_shown:
            shown = Solved(new.case, result.plan, result)
        out_of_date = shown is not None and shown.result is not result
        new = replace(new, shown=shown, before=before, out_of_date=out_of_date)
        self.snapshot = replace(new, versions=versions_after(old, new, self.has_new_study))
        self.has_new_study = False


class Tabs:
    """`front` made the last change, and stands in where no tab is named. The workspace locks."""

    def __init__(self, first: Tab) -> None:
        self.front = first
        self._named: dict[str, Tab] = {}

    def __iter__(self) -> Iterator[Tab]:
        return iter({self.front, *self._named.values()})

    def known(self) -> Tab | None:
        """The asking tab, unless it is new. This alone needs no lock."""
        name = asking_tab.get()
        return self._named.get(name) if name else self.front

    def asking(self) -> Tab:
        """A new one begins on the front tab's scenario."""
        if (name := asking_tab.get()) and not self._named:
            self._named[name] = self.front
        elif name and name not in self._named:
            front = self.front
            self._named[name] = Tab(front.study, front.case, front.snapshot.options)
            if len(self._named) > _MOST_TABS:
                others = (each for each in self._named if each != name)
                del self._named[min(others, key=lambda each: self._named[each].last_seen)]
        return self._named[name] if name else self.front
