"""What a presentation or a report is to hold. Other scenarios stay out until they are chosen."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from dash import html

from dashboard.server.snapshot import PICKED_CONTENTS
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, runs
from dashboard.shell.widgets import aria
from ppsr_core.scenarios.study import Study

PARTS, SCENARIOS, SWEEPS = "Parts", "Other scenarios", "Sweeps"
_PICK_COUNT = "picks"


class Contents(NamedTuple):
    """For each group, whether each of its items is in. `picks` counts the user's choices."""

    purpose: str
    groups: dict[str, dict[str, bool]]
    picks: int
    outdated_sweeps: list[str]

    def chosen(self, group: str) -> list[str]:
        return [name for name, is_in in self.groups[group].items() if is_in]

    def narrowed(self, study: Study) -> Study:
        """The study with no trace of the scenarios and sweeps that are left out."""
        names = {study.current, *self.chosen(SCENARIOS)}
        scenarios = tuple(
            replace(each, parent=each.parent if each.parent in names else None)
            for each in study.scenarios
            if each.name in names
        )
        sweeps = tuple(each for each in study.sweeps if each.name in self.chosen(SWEEPS))
        return replace(study, scenarios=scenarios, sweeps=sweeps)

    def picker(self) -> list[Any]:
        return [
            html.Fieldset(
                [html.Legend(group), *(self._box(group, *item) for item in items.items())]
            )
            for group, items in self.groups.items()
            if items
        ]

    def _box(self, group: str, name: str, is_in: bool) -> html.Button:
        toggle = runs(pick_content, purpose=self.purpose, group=group, name=name, is_in=not is_in)
        words = name + ", out of date" * (group == SWEEPS and name in self.outdated_sweeps)
        return html.Button(words, role="checkbox", **aria(checked=str(is_in).lower()), **toggle)


def _picks(workspace: Workspace) -> dict[str, bool]:
    return json.loads(workspace.tab_choices.get(PICKED_CONTENTS, "{}"))


def contents_of(workspace: Workspace, purpose: str, parts: Iterable[str]) -> Contents:
    study, picks = workspace.snapshot().study, _picks(workspace)
    outdated = [each.name for each in study.sweeps if study.is_outdated(each)]
    usual = {
        PARTS: dict.fromkeys(parts, True),
        SCENARIOS: {each.name: False for each in study.scenarios if each.name != study.current},
        SWEEPS: {
            each.name: each.scenario == study.current and each.name not in outdated
            for each in study.sweeps
        },
    }
    groups = {
        group: {
            name: picks.get(f"{purpose}/{group}/{name}", is_in) for name, is_in in items.items()
        }
        for group, items in usual.items()
    }
    return Contents(purpose, groups, int(workspace.tab_choices.get(_PICK_COUNT, 0)), outdated)


def pick_content(workspace: Workspace, fields: Fields) -> None:
    item, choices = "/".join(map(fields.text, ("purpose", "group", "name"))), workspace.tab_choices
    picks = _picks(workspace) | {item: bool(fields.values.get("is_in"))}
    choices[PICKED_CONTENTS] = json.dumps(picks)
    choices[_PICK_COUNT] = str(int(choices.get(_PICK_COUNT, 0)) + 1)
