"""The table of every scenario, and the choice of the two that are compared."""

from typing import Any

from dash import html

from dashboard.server.workspace import Workspace
from dashboard.shell.commands import Fields, runs
from dashboard.shell.widgets import aria, table
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import counted
from ppsr_core.plan.headline import closeness
from ppsr_core.plan.result import Result, Status
from ppsr_core.scenarios.compare import ScenarioRow, scenario_table, shift_words
from ppsr_core.scenarios.study import Scenario, Study

SIDES = ("A", "B")
UNEDITED = "As loaded"
_HEADINGS = (
    "Side",
    "Scenario",
    "Edits",
    "All started by",
    "Against A",
    "Buses moved",
    "Islands",
    "Tie lines",
)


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


def scenarios_table(study: Study, pair: tuple[str, str]) -> html.Table:
    return table(_HEADINGS, (_cells(row, pair) for row in scenario_table(study, pair[0])))


def finish_of(result: Result | None) -> list[Any]:
    """The restoration time, and beside it how far it is proven."""
    if result is None:
        words = ("Not solved yet", "")
    elif (time := result.restoration_time) is not None:
        words = (clock(time), closeness(time, result.lower_bound))
    elif result.status is Status.INFEASIBLE:
        words = ("No plan exists", "proven")
    else:
        words = ("No plan found", "one may exist")
    return [html.B(words[0]), " ", html.Small(words[1], className="muted")]


def edits_of(edits: tuple[str, ...], none: str) -> html.Span:
    """On one line; the tooltip has them all."""
    count = f"{counted(len(edits), 'edit')}: " if len(edits) > 1 else ""
    text = count + "; ".join(edits) if edits else none
    return html.Span(text, title="\n".join(edits), className="compare-edits")


def _cells(row: ScenarioRow, pair: tuple[str, str]) -> list[Any]:
    is_reference = row.name == pair[0]
    choices = [
        html.Button(
            side,
            className=f"compare-letter compare-{side}",
            **aria(label=f"Show {row.name} as {side}", pressed=str(shown == row.name).lower()),
            **runs(compare_choose, side=side, name=row.name),
        )
        for side, shown in zip(SIDES, pair, strict=True)
    ]
    name = html.Button(
        row.name, className="link", title="Open in Plan", **runs(compare_open, name=row.name)
    )
    return [
        html.Div(choices, className="row"),
        [name, html.Small(f"from {row.parent}" if row.parent else "", className="muted")],
        edits_of(row.edits, "None"),
        finish_of(row.result),
        "—" if is_reference or row.delay is None else shift_words(row.delay),
        "—" if is_reference else _count(row.buses_changed),
        _count(row.islands),
        _count(row.tie_lines),
    ]


def _count(number: int | None) -> str:
    return "—" if number is None else f"{number:,}"
