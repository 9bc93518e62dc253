"""The side panel while the clock runs."""

from typing import Any

from dash import html

from dashboard.shell.commands import action, runs
from dashboard.shell.widgets import aria, swatch
from dashboard.views.train import moves
from dashboard.views.train.exercise_session import SessionView
from dashboard.views.train.tables import MOST_LISTED, island_button, unit_table
from ppsr_core.case.clock import clock
from ppsr_core.case.model import Unit
from ppsr_core.case.wording import megawatts
from ppsr_core.plan.actions import Phase
from ppsr_core.training.exercise import routine_units
from ppsr_core.training.position import Position
from ppsr_reports.palette import island_colours


def clock_panel(view: SessionView) -> tuple[list[Any], list[Any]]:
    position, total = view.position, len(view.exercise.case.units_to_start)
    stuck = not any(u.id not in position.starts and position.can_start(u) for u in view.own_units)
    now = [
        html.Span(clock(position.period), id="train-time"),
        html.Small(f"{len(position.starts):,} of {total:,} started", className="muted"),
    ]
    undo = action("Undo the last move", moves.train_undo, "undo", primary=True)
    way_out = [html.Div(undo, className="stack")] if view.saved.dead_end else []
    top = [
        html.Div(now, className="grow"),
        action("Next 5 min", moves.train_wait, "right"),
        action(
            "Skip ahead",
            moves.train_wait,
            "next",
            primary=stuck and not way_out,
            values={"skip": True},
        ),
    ]
    switch = [_routine_switch(view)] if view.exercise.routine_help else []
    fixed = [
        html.Div(top, className="row"),
        _spare(view, len(view.own_units) > MOST_LISTED),
        *switch,
    ]
    return [*way_out, *fixed, *([] if way_out else _due_now(view))], _units(view)


def _units(view: SessionView) -> list[Any]:
    position, one_by_one = view.position, len(view.own_units) > MOST_LISTED
    islands = [view.saved.island] if one_by_one else list(view.exercise.case.black_starts)
    groups = (
        (_heading(position, island), [u for u in view.own_units if position.split[u.bus] == island])
        for island in islands
    )
    return [unit_table(view, groups, lambda unit: _state(position, unit, not view.saved.dead_end))]


def _due_now(view: SessionView) -> list[html.Div]:
    """The clock waits for this start, so it must not be scrolled out of sight."""
    own = view.own_units
    if not (unit := next((each for each in view.position.due if each in own), None)):
        return []
    text, ready = f"Start the {unit.label} now", view.position.can_start(unit)
    return [html.Div(action(text, moves.train_start, "warning", ready, values={"unit": unit.id}))]


def _spare(view: SessionView, choosable: bool) -> html.Ul:
    """Each island's spare MW. Where the list holds one island at a time, these choose it."""
    position, items = view.position, []
    for island, colour in island_colours(position.case).items():
        name = html.Span([swatch(colour), f" Island {island}"])
        left = sum(position.split[unit.bus] == island for unit in position.waiting)
        parts = [
            island_button(view, island) if choosable else name,
            html.B(_spare_words(position, island)),
            html.Small(f"{left:,} to start" if left else "All started", className="muted"),
        ]
        items.append(html.Li(parts))
    return html.Ul(items, id="train-spare", **aria(label="Spare MW of each island"))


def _spare_words(position: Position, island: str) -> str:
    return f"{megawatts(max(position.spare[island], 0.0))} spare"


def _heading(position: Position, island: str) -> list[Any]:
    colour = island_colours(position.case)[island]
    return [swatch(colour), f"Island {island}: {_spare_words(position, island)}"]


def _state(position: Position, unit: Unit, can_finish: bool) -> Any:
    if step := position.schedule.step_of.get(unit.id):
        phase = step.phase_in(position.period)
        since = html.Small(f"started at {clock(step.start)}", className="muted")
        return ["Supplied" if phase is Phase.SERVED else phase.value, since]
    start = action(
        "Start",
        moves.train_start,
        primary=can_finish and position.can_start(unit),
        values={"unit": unit.id},
        **aria(label=f"Start the {unit.label}"),
    )
    if (live := position.live_from(unit)) <= position.period:
        return start
    return [start, html.Small(f"live at {clock(live)}", className="muted")]


def _routine_switch(view: SessionView) -> html.Button:
    on, routine = view.saved.routine, routine_units(view.exercise.case)
    left = len(routine - view.position.starts.keys())
    return html.Button(
        f"Leave routine starts to the computer ({left:,} left)",
        title="Critical loads and the smaller generators",
        role="switch",
        className="train-switch",
        **aria(checked=str(on).lower()),
        **runs(moves.train_routine, on=not on),
    )
