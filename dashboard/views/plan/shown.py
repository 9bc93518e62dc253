"""A watch's token for panels that draw the plan on screen, out of date or not."""

from dashboard.server.snapshot import Solved
from dashboard.server.workspace import Workspace


class _LastSeen:
    def __init__(self, workspace: Workspace) -> None:
        self.shown: tuple[Solved | None, int] = (None, 0)


def shown_plan(workspace: Workspace) -> int:
    """Unlike the plan's version, it stays put when the plan merely goes out of date."""
    now, last = workspace.snapshot(), workspace.tab_part(_LastSeen)
    (old, version), new = last.shown, now.shown
    if not (old and new and old.plan is new.plan and old.case is new.case):
        last.shown = (new, version := now.versions.plan)
    return version
