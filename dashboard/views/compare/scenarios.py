"""The table of every scenario."""

from typing import Any

from dash import html

from dashboard.shell.commands import runs
from dashboard.shell.widgets import aria, table
from dashboard.views.compare.pair import SIDES, compare_choose, compare_open
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import counted
from ppsr_core.plan.headline import closeness
from ppsr_core.plan.result import Result, Status
from ppsr_core.scenarios.compare import ScenarioRow, scenario_table, shift_words
from ppsr_core.scenarios.study import Study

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
