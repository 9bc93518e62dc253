"""Which two scenarios are compared, and the commands that change that."""

from dashboard.server.workspace import Workspace
from dashboard.shell.fields import Fields
from ppsr_core.scenarios.study import Scenario, Study

SIDES = ("A", "B")
UNEDITED = "As loaded"


class Pair:
    """The user's choice holds until they open another study or work on another scenario."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._chosen: tuple[object, tuple[str, str]] | None = None

    def names(self, study: Study) -> tuple[str, str]:
        """The same name twice only if the study has no other."""
        if self._chosen:
            subject, names = self._chosen
            if subject == self._subject() and set(names) <= {each.name for each in study.scenarios}:
                return names
        return _natural_pair(study)

    def choose(self, side: str, name: str) -> None:
        """Choosing what the other side shows swaps the two."""
        before, after = self.names(self._workspace.snapshot().study)
        if side == SIDES[0]:
            names = (name, before if name == after else after)
        else:
            names = (after if name == before else before, name)
        self._chosen = (self._subject(), names)

    def _subject(self) -> object:
        snapshot = self._workspace.snapshot()
        return snapshot.versions.grid, snapshot.study.current


def compare_choose(workspace: Workspace, fields: Fields) -> None:
    workspace.tab_part(Pair).choose(fields.required("side"), fields.required("name"))


def compare_open(workspace: Workspace, fields: Fields) -> None:
    workspace.switch(fields.required("name"))


def compare_branch(workspace: Workspace, fields: Fields) -> None:
    workspace.branch(fields.required("name"))


def compare_unedited(workspace: Workspace, fields: Fields) -> None:
    """For a planner who edited the only scenario, and now wants to see what that changed."""
    current = workspace.snapshot().study.current
    workspace.add_scenario(Scenario(UNEDITED))
    workspace.switch(current)


def _natural_pair(study: Study) -> tuple[str, str]:
    """The current scenario against its parent, else against its newest branch or any other."""
    current = study.scenario()
    if current.parent:
        return current.parent, current.name
    others = [each for each in study.scenarios if each is not current]
    if branches := [each for each in others if each.parent == current.name]:
        return current.name, branches[-1].name
    return (others[0] if others else current).name, current.name
