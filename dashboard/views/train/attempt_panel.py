"""The side panel during an attempt: first while the islands are drawn, then on the clock."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dash import html

from dashboard.shell.commands import action, field, form, runs
from dashboard.shell.widgets import aria, data, swatch, table
from dashboard.views.train import commands
from dashboard.views.train.commands import switch
from dashboard.views.train.exercise_session import ExerciseView
from dashboard.views.train.play import clock_row
from ppsr_core.case.clock import clock
from ppsr_core.case.model import TOLERANCE_MW, Kind, Unit
from ppsr_core.case.plan import Island
from ppsr_core.case.wording import megawatts
from ppsr_core.plan.actions import Phase
from ppsr_core.plan.power import imbalance_mw
from ppsr_core.training.exercise import routine_units
from ppsr_core.training.position import Position, dead_ends, opening
from ppsr_core.training.rules import split_faults
from ppsr_reports.palette import island_colours

# Past this many units, the list holds one island's at a time.
MOST_LISTED = 40


def drawing_panel(view: ExerciseView) -> tuple[list[Any], list[Any]]:
    position, blank = view.position, opening(view.exercise.case)
    ready = not any(split_faults(position)) and not dead_ends(position)
    begin = action("Start the clock", commands.train_begin, "play", primary=ready)
    if not blank.free_buses:
        return [html.Div(begin, className="row")], [_islands(view), _units_by_island(view)]
    buttons = [
        begin,
        action(
            "Give free buses to the nearest island",
            commands.train_fill,
            disabled=not position.free_buses,
        ),
        action("Clear", commands.train_clear, disabled=position.split == blank.split),
    ]
    typed = field("buses", f"Or type buses for island {view.saved.island}", hint="4, 7, 12-15")
    typing = form("train-typed", "Add", commands.train_paint, typed)
    return [html.Div(buttons, className="row wrap")], [
        _islands(view),
        typing,
        _units_by_island(view),
    ]


def _islands(view: ExerciseView) -> html.Div:
    position, case = view.position, view.exercise.case
    limited = any(case.balance_limit_of(island) is not None for island in case.black_starts)
    titles = ["Island", "Black start", "Buses", "To crank", "Critical load"]
    rows = [
        [
            island_button(view, island.black_start),
            megawatts(sum(unit.capacity_mw for unit in case.black_starts[island.black_start])),
            island.size(position.case),
            _drawn_by(position, island, Kind.GENERATOR),
            _drawn_by(position, island, Kind.CRITICAL_LOAD),
            *([_balance(position, island)] if limited else []),
        ]
        for island in position.plan.islands
    ]
    return html.Div(table([*titles, "Imbalance"] if limited else titles, rows), id="train-islands")


def _drawn_by(position: Position, island: Island, kind: Kind) -> str:
    units = (u for u in position.waiting if position.split.get(u.bus) == island.black_start)
    return megawatts(sum(position.need_mw(unit) for unit in units if unit.kind is kind))


def _balance(position: Position, island: Island) -> html.Span:
    imbalance = imbalance_mw(position.case, island)
    if (limit := position.case.balance_limit_of(island.black_start)) is None:
        return html.Span(megawatts(imbalance))
    tone = "bad" if abs(imbalance) > limit + TOLERANCE_MW else ""
    return html.Span(
        [megawatts(imbalance), html.Small(f"limit {megawatts(limit)}")], className=tone
    )


def _units_by_island(view: ExerciseView) -> html.Table:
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


def clock_panel(view: ExerciseView) -> tuple[list[Any], list[Any]]:
    position, total = view.position, len(view.exercise.case.units_to_start)
    stuck = not any(u.id not in position.starts and position.can_start(u) for u in view.own_units)
    started = f"{len(position.starts):,} of {total:,} started"
    undo = action("Undo the last move", commands.train_undo, "undo", primary=True)
    way_out = [html.Div(undo, className="stack")] if view.saved.dead_end else []
    routine = [_routine_switch(view)] if view.exercise.routine_help else []
    fixed = [
        clock_row(position.period, started, stuck and not way_out),
        _spare(view, len(view.own_units) > MOST_LISTED),
        *routine,
    ]
    return [*way_out, *fixed, *([] if way_out else _due_now(view))], _units_to_start(view)


def _units_to_start(view: ExerciseView) -> list[Any]:
    position, one_by_one = view.position, len(view.own_units) > MOST_LISTED
    islands = [view.saved.island] if one_by_one else list(view.exercise.case.black_starts)
    colours, groups = island_colours(position.case), []
    for island in islands:
        heading = [swatch(colours[island]), f"Island {island}: {_spare_words(position, island)}"]
        groups.append((heading, [u for u in view.own_units if position.split[u.bus] == island]))
    return [unit_table(view, groups, lambda unit: _state(position, unit, not view.saved.dead_end))]


def _due_now(view: ExerciseView) -> list[html.Div]:
    """The clock waits for this start, so it must not be scrolled out of sight."""
    own = view.own_units
    if not (unit := next((each for each in view.position.due if each in own), None)):
        return []
    text, ready = f"Start the {unit.label} now", view.position.can_start(unit)
    return [
        html.Div(action(text, commands.train_start, "warning", ready, values={"unit": unit.id}))
    ]


def _spare(view: ExerciseView, choosable: bool) -> html.Ul:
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


def _state(position: Position, unit: Unit, can_finish: bool) -> Any:
    if step := position.schedule.step_of.get(unit.id):
        phase = step.phase_in(position.period)
        since = html.Small(f"started at {clock(step.start)}", className="muted")
        return ["Supplied" if phase is Phase.SERVED else phase.value, since]
    start = action(
        "Start",
        commands.train_start,
        primary=can_finish and position.can_start(unit),
        values={"unit": unit.id},
        **aria(label=f"Start the {unit.label}"),
    )
    if (live := position.live_from(unit)) > position.period:
        return [start, _small(f"live at {clock(live)}")]
    # Rounded, a need can look the same as the MW spare.
    short = position.need_mw(unit) - position.spare[position.split[unit.bus]]
    return start if position.has_power_for(unit) else [start, _small(f"{megawatts(short)} short")]


def _routine_switch(view: ExerciseView) -> html.Button:
    on, routine = view.saved.routine, routine_units(view.exercise.case)
    left = len(routine - view.position.starts.keys())
    text = f"Leave routine starts to the computer ({left:,} left)"
    return switch(text, on, commands.train_routine, "Critical loads and the smaller generators")


def island_button(view: ExerciseView, island: str) -> html.Button:
    return html.Button(
        [swatch(island_colours(view.exercise.case)[island]), f"Island {island}"],
        className="button train-island",
        **aria(pressed=str(island == view.saved.island).lower()),
        **runs(commands.train_island, island=island),
    )


def unit_table(
    view: ExerciseView,
    groups: Iterable[tuple[Any, Sequence[Unit]]],
    state: Callable[[Unit], Any] | None,
) -> html.Table:
    """Each group is a heading and its units. `state` fills a last column."""
    needs = "Needs, with reserve" if view.exercise.case.reserve_percent else "Needs"
    titles = ["Unit", needs, "Then gives", *(["Now"] if state else [])]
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
    view: ExerciseView, unit: Unit, state: Callable[[Unit], Any] | None, hinted: bool
) -> html.Tr:
    is_load = unit.kind is Kind.CRITICAL_LOAD
    name = unit.name or view.exercise.case.bus_by_id[unit.bus].name
    ends = (("from", unit.earliest if (unit.earliest or 1) > 1 else None), ("by", unit.latest))
    window = ", ".join(f"{word} {clock(period)}" for word, period in ends if period)
    ramp = clock(max(unit.ramping_periods, 1))
    title = f"{'Load' if is_load else 'Generator'} {unit.id}"
    cells = [
        html.Td(
            [title, html.Small(f"Start {window}", className="warn") if window else _small(name)]
        ),
        _pair(
            view.position.need_mw(unit),
            "from then on" if is_load else f"for {clock(unit.cranking_periods)}",
        ),
        html.Td() if is_load else _pair(unit.capacity_mw, f"over {ramp}"),
        *([html.Td(state(unit))] if state else []),
    ]
    return html.Tr(cells, className="hinted" if hinted else "", **data(bus=unit.bus))


def _pair(mw: float, words: str) -> html.Td:
    return html.Td([megawatts(mw), _small(words)])


def _small(words: str) -> html.Small:
    return html.Small(words, className="muted")
