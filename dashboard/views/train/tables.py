"""The tables of islands and of units, which drawing and the clock share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dash import html

from dashboard.shell.commands import runs
from dashboard.shell.widgets import aria, data, swatch
from dashboard.views.train import moves
from dashboard.views.train.exercise_session import SessionView
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import megawatts
from ppsr_reports.palette import island_colours

# Past this many units, the list holds one island's at a time.
MOST_LISTED = 40


def island_button(view: SessionView, island: str) -> html.Button:
    return html.Button(
        [swatch(island_colours(view.exercise.case)[island]), f"Island {island}"],
        className="button train-island",
        **aria(pressed=str(island == view.saved.island).lower()),
        **runs(moves.train_island, island=island),
    )


def unit_table(
    view: SessionView,
    groups: Iterable[tuple[Any, Sequence[Unit]]],
    state: Callable[[Unit], Any] | None,
) -> html.Table:
    """Each group is a heading and its units. `state` fills a last column."""
    titles = ["Unit", "Needs", "Then gives", *(["Now"] if state else [])]
    hinted = view.saved.hint.buses if view.saved.hint else ()
    bodies = [
        html.Tbody(
            [
                html.Tr(html.Th(heading, colSpan=len(titles), scope="rowgroup")),
                *(_row(view, unit, state, unit.bus in hinted) for unit in _in_order(units)),
            ]
        )
        for heading, units in groups
        if units
    ]
    head = html.Thead(html.Tr([html.Th(title, scope="col") for title in titles]))
    return html.Table([head, *bodies], id="train-units", className="table")


def _in_order(units: Sequence[Unit]) -> list[Unit]:
    """Generators, then loads, the easiest to start first. A row keeps its place once started."""
    return sorted(units, key=lambda unit: (unit.kind is Kind.CRITICAL_LOAD, unit.cranking_mw))


def _row(
    view: SessionView, unit: Unit, state: Callable[[Unit], Any] | None, hinted: bool
) -> html.Tr:
    is_load = unit.kind is Kind.CRITICAL_LOAD
    name = unit.name or view.exercise.case.bus_by_id[unit.bus].name
    ends = (("from", unit.earliest if (unit.earliest or 1) > 1 else None), ("by", unit.latest))
    window = ", ".join(f"{word} {clock(period)}" for word, period in ends if period)
    title = f"{'Load' if is_load else 'Generator'} {unit.id}"
    cells = [
        html.Td(
            [title, html.Small(f"Start {window}", className="warn") if window else _small(name)]
        ),
        _pair(
            unit.cranking_mw, "from then on" if is_load else f"for {clock(unit.cranking_periods)}"
        ),
        html.Td() if is_load else _pair(unit.capacity_mw, f"over {_ramp(unit)}"),
        *([html.Td(state(unit))] if state else []),
    ]
    return html.Tr(cells, className="hinted" if hinted else "", **data(bus=unit.bus))


def _ramp(unit: Unit) -> str:
    return clock(max(unit.ramping_periods, 1))


def _pair(mw: float, words: str) -> html.Td:
    return html.Td([megawatts(mw), _small(words)])


def _small(words: str) -> html.Small:
    return html.Small(words, className="muted")
