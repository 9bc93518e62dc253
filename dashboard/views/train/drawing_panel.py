"""The side panel while the trainee draws the islands."""

from typing import Any

from dash import html

from dashboard.shell.commands import action, field, form
from dashboard.shell.widgets import table
from dashboard.views.train import moves
from dashboard.views.train.exercise_session import SessionView
from dashboard.views.train.tables import MOST_LISTED, island_button, unit_table
from ppsr_core.case.model import TOLERANCE_MW, Kind
from ppsr_core.case.wording import megawatts
from ppsr_core.plan.model import Island
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.training.position import Position, dead_ends, opening
from ppsr_core.training.rules import split_faults


def drawing_panel(view: SessionView) -> tuple[list[Any], list[Any]]:
    position, blank = view.position, opening(view.exercise.case)
    ready = not any(split_faults(position)) and not dead_ends(position)
    begin = action("Start the clock", moves.train_begin, "play", primary=ready)
    if not blank.free_buses:
        return [html.Div(begin, className="row")], [_islands(view), _units(view)]
    buttons = [
        begin,
        action(
            "Give free buses to the nearest island",
            moves.train_fill,
            disabled=not position.free_buses,
        ),
        action("Clear", moves.train_clear, disabled=position.split == blank.split),
    ]
    typed = field("buses", f"Or type buses for island {view.saved.island}", hint="4, 7, 12-15")
    typing = form("train-typed", "Add", moves.train_paint, typed)
    return [html.Div(buttons, className="row wrap")], [_islands(view), typing, _units(view)]


def _islands(view: SessionView) -> html.Div:
    position, case = view.position, view.exercise.case
    limited = any(case.balance_limit_of(island) is not None for island in case.black_starts)
    titles = ["Island", "Black start", "Buses", "To crank", "Critical load"]
    rows = [
        [
            island_button(view, island.black_start),
            megawatts(sum(unit.capacity_mw for unit in case.black_starts[island.black_start])),
            len(island.buses),
            _drawn_by(position, island, Kind.GENERATOR),
            _drawn_by(position, island, Kind.CRITICAL_LOAD),
            *([_balance(position, island)] if limited else []),
        ]
        for island in position.plan.islands
    ]
    return html.Div(table([*titles, "Imbalance"] if limited else titles, rows), id="train-islands")


def _drawn_by(position: Position, island: Island, kind: Kind) -> str:
    units = (u for u in position.waiting if position.split.get(u.bus) == island.black_start)
    return megawatts(sum(unit.cranking_mw for unit in units if unit.kind is kind))


def _balance(position: Position, island: Island) -> html.Span:
    imbalance = imbalance_mw(position.case, island)
    if (limit := position.case.balance_limit_of(island.black_start)) is None:
        return html.Span(megawatts(imbalance))
    tone = "bad" if abs(imbalance) > limit + TOLERANCE_MW else ""
    return html.Span(
        [megawatts(imbalance), html.Small(f"limit {megawatts(limit)}")], className=tone
    )


def _units(view: SessionView) -> html.Table:
    """Of a large grid, only the island in hand: the rest can be read by hovering."""
    position, case = view.position, view.exercise.case
    few = len(case.units_to_start) <= MOST_LISTED
    islands = [*case.black_starts, None] if few else [view.saved.island]
    groups = (
        (
            f"In island {island}" if island else "In no island yet",
            [unit for unit in position.waiting if position.split.get(unit.bus) == island],
        )
        for island in islands
    )
    return unit_table(view, groups, None)
