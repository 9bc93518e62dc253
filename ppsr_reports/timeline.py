"""A plan as the player reads it: what is live in each period, and what to say about it.

Buses, lines and units are tables of columns, which keeps a large grid's JSON small. They refer to
buses and islands by row number, with -1 for none.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import dist
from statistics import median
from typing import Any

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, periods_up
from ppsr_core.case.model import Case, Kind, Line, Unit
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.schedule import Schedule
from ppsr_core.power_flow.state import Voltages
from ppsr_reports.captions import captions
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.palette import VOLTAGES, island_colours

# Power travels along a path in this last share of the period before its buses are due.
_TRAVEL = 0.8
# A voltage so near the band is drawn within it.
_UNSEEN_PU = 1e-3


def timeline(
    schedule: Schedule, positions: Positions, check: AcCheck | None = None
) -> dict[str, Any]:
    """Everything the player needs, ready for JSON. `frames` runs from period 0 to `end`.

    After `finish`, units only ramp. The voltages are those of the `check`, if there is one.
    """
    case, plan = schedule.case.as_shown, schedule.plan
    rows = {bus.id: row for row, bus in enumerate(case.buses)}
    colours = island_colours(case)
    islands = [island.black_start for island in plan.islands]
    return {
        "finish": schedule.last_period if plan.full_load else plan.restoration_time,
        "end": schedule.last_period,
        "spacing": _typical_line(case, positions),
        "islands": [{"id": bus, "bus": rows[bus], "colour": colours[bus]} for bus in islands],
        "buses": _buses(schedule, positions),
        "lines": _lines(schedule, rows),
        "units": _units(schedule, rows),
        "fullLoad": plan.full_load and _full_load(schedule.periods, rows),
        "frames": _frames(schedule),
        "meters": _meters(schedule),
        "voltages": check and _voltages(check, rows),
    }


def _voltages(check: AcCheck, rows: Mapping[str, int]) -> dict[str, Any] | None:
    """By period, a digit for each bus: the place of its colour, or past the last if it has none."""
    band = [check.limits.lowest_pu, check.limits.highest_pu]
    states = [*check.states, *check.nearest_states]
    edges = np.linspace(band[0], band[1], len(VOLTAGES) - 1)
    edges[[0, -1]] += -_UNSEEN_PU, _UNSEEN_PU
    # Star points go to a further place, which is dropped.
    shades: dict[int, Any] = defaultdict(lambda: np.full(len(rows) + 1, len(VOLTAGES), np.uint8))
    for state in states:
        volts = Voltages.of(state.voltages)
        places = [rows.get(bus, -1) for bus in volts]
        shades[state.period][places] = np.digitize(volts.table[:, 0], edges)
    periods = {at: (each[:-1] + ord("0")).tobytes().decode() for at, each in shades.items()}
    return {"band": band, "colours": VOLTAGES, "periods": periods} if states else None


def _typical_line(case: Case, positions: Positions) -> float:
    """The median length on the drawing, which sets the size of the marks."""
    lengths = [dist(positions[line.source], positions[line.target]) for line in case.lines]
    return median([length for length in lengths if length] or [1.0])


def _columns(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> dict[str, list[Any]]:
    table = list(rows)
    return {name: [row[column] for row in table] for column, name in enumerate(names)}


def _buses(schedule: Schedule, positions: Positions) -> dict[str, list[Any]]:
    case, plan, forest = schedule.case, schedule.plan, schedule.forest
    rows: dict[str | None, int] = {bus.id: row for row, bus in enumerate(case.buses)}
    islands = {island.black_start: row for row, island in enumerate(plan.islands)}
    # A bus that no start needs stays dark to the end.
    travels: dict[str, Any] = dict.fromkeys(forest, (schedule.last_period + 1,) * 2)
    travels |= _travel_times(schedule)
    return _columns(
        ("id", "name", "x", "y", "island", "parent", "leaves", "arrives"),
        (
            (
                bus.id,
                bus.name,
                *(float(f"{axis:.7g}") for axis in positions[bus.id]),
                islands.get(plan.island_of.get(bus.id, ""), -1),
                rows.get(forest.get(bus.id), -1),
                *travels.get(bus.id, (None, None)),
            )
            for bus in case.buses
        ),
    )


def _travel_times(schedule: Schedule) -> dict[str, list[float]]:
    """When the drawing's light leaves each bus's feeder and arrives, in fractions of a period.

    Lines that take no time to close light up one after another, just before their buses are due.
    """
    case, feeders = schedule.case, schedule.replay.end.feeders
    live = {bus: periods_up(minute) for bus, minute in schedule.replay.end.live.items()}
    hops: dict[str, int] = {}
    most: Counter[int] = Counter()
    for bus, period in live.items():
        feeder = feeders.get(bus)
        hops[bus] = hops[feeder.source] + 1 if feeder and live[feeder.source] == period else 1
        most[period] = max(most[period], hops[bus])

    def ends(bus: str) -> list[float]:
        period, feeder = live[bus], feeders.get(bus)
        if feeder and (minutes := case.minutes_to_close(case.line_by_id[feeder.line])):
            return [end / MINUTES_PER_PERIOD for end in (feeder.minute - minutes, feeder.minute)]
        return [period - _TRAVEL * (1 - hop / most[period]) for hop in (hops[bus] - 1, hops[bus])]

    return {bus: [round(end, 4) for end in ends(bus)] for bus in live}


def _lines(schedule: Schedule, rows: Mapping[str, int]) -> dict[str, list[Any]]:
    """A tie is `live` once both its ends are. Only a plan to full load `closes` ties and loops."""
    closed, island_of = schedule.replay.end.closed, schedule.plan.island_of
    joinings = (*schedule.periods.ties, *schedule.periods.loops) if schedule.plan.full_load else ()
    closes = {closing.line: closing.period for closing in joinings}

    def fate(line: Line) -> tuple[str, int | None, int | None]:
        if not (period := schedule.both_ends_live(line)):
            return "off", None, None
        if line.id in closed and line.id not in closes:
            return "path", period, None
        closing = max(closes[line.id], period) if line.id in closes else None
        if line.in_service and island_of[line.source] != island_of[line.target]:
            return "tie", period, closing
        return "off", None, closing

    lines = schedule.case.as_shown.lines
    return _columns(
        ("source", "target", "role", "live", "closes"),
        ((rows[line.source], rows[line.target], *fate(line)) for line in lines),
    )


def _units(schedule: Schedule, rows: Mapping[str, int]) -> dict[str, list[Any]]:
    """One that is left out starts after the end."""

    def times(unit: Unit) -> tuple[int, ...]:
        if step := schedule.step_of.get(unit.id):
            return step.start, step.cranked, step.at_full_output
        return (schedule.last_period + 1,) * 3

    units = schedule.case.active_units
    return _columns(
        ("id", "bus", "kind", "start", "ramp", "full"),
        ((unit.id, rows[unit.bus], unit.kind.value, *times(unit)) for unit in units),
    )


def _full_load(periods: Periods, rows: Mapping[str, int]) -> dict[str, Any]:
    """Each bus's ordinary `load`, and in time order what it has been `served` after a pick-up.

    From the period of a join on, the `island` belongs to the `system` of that other island.
    `ties` are the rows of the lines that synchronise.
    """
    islands = [island.black_start for island in periods.plan.islands]
    loads, served = periods.case.ordinary_mw, periods.served_mw.round(2)
    buses, synchronised = list(periods.buses), periods.replay.end.synchronised
    pickups = (
        (rows[buses[place]], row + 1, served.item(row, place))
        for row, place in np.argwhere(periods.picked_mw).tolist()
    )
    joins = (
        (period, islands.index(root), islands.index(system))
        for period in sorted({tie.period for tie in periods.ties})
        for system, roots in periods.systems_in(period).items()
        for root in roots
        if system != periods.system_of(root, period - 1)
    )
    return {
        "load": [round(loads.get(bus, 0), 2) for bus in rows],
        "pickups": _columns(("bus", "period", "served"), pickups),
        "joins": _columns(("period", "island", "system"), joins),
        "ties": [row for row, line in enumerate(periods.case.lines) if line.id in synchronised],
    }


def _frames(schedule: Schedule) -> list[dict[str, Any]]:
    end, steps = schedule.last_period, schedule.step_of.values()

    def so_far(periods: Iterable[int]) -> list[int]:
        return np.bincount(list(periods), minlength=end + 1).cumsum().tolist()

    outputs = list(schedule.outputs_until(end).values())
    generated = [0.0, *np.clip(outputs, 0, None).sum(axis=0).tolist()]
    columns: dict[str, Sequence[Any]] = {
        "clock": [clock(period) for period in range(end + 1)],
        "caption": captions(schedule, generated),
        "buses": so_far(schedule.live.values()),
        "generators": so_far(step.start for step in steps if step.unit.kind is Kind.GENERATOR),
        "loads": so_far(step.start for step in steps if step.is_load),
        "mw": [round(mw, 1) for mw in generated],
    }
    if schedule.plan.full_load:
        columns["served"] = [0.0, *schedule.periods.load_curve.served_until(end).round(1).tolist()]
    return [{name: column[at] for name, column in columns.items()} for at in range(end + 1)]


def _meters(schedule: Schedule) -> list[dict[str, Any]]:
    """Each shows one figure of the frames against all that the grid has of it."""
    case, is_full = schedule.case, bool(schedule.plan.full_load)
    kinds = Counter(unit.kind for unit in case.active_units)
    sources = (unit for unit in case.active_units if unit.kind is not Kind.CRITICAL_LOAD)
    meters = (
        ("served", "MW served", sum(case.ordinary_mw.values()) * is_full),
        ("generators", "generators started", kinds[Kind.GENERATOR]),
        ("loads", "critical loads on", kinds[Kind.CRITICAL_LOAD]),
        ("buses", "buses live", len(case.buses)),
        # Short of full load, no load takes what the curves offer.
        (
            "mw",
            f"MW {'generated' if is_full else 'available'}",
            sum(u.capacity_mw for u in sources),
        ),
    )
    return [
        {"key": key, "words": words, "total": round(total, 1)}
        for key, words, total in meters
        if total
    ]
