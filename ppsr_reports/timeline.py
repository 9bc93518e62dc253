"""A plan as the player reads it: what is live in each period, and what to say about it.

Buses, lines and units are tables of columns, which keeps a large grid's JSON small. They refer to
buses and islands by row number, with -1 for none.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import dist, inf
from statistics import median
from typing import Any

import numpy as np

from ppsr_core.case.ac_state import Voltages
from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, clock_minutes, periods_up
from ppsr_core.case.model import Case, Kind, Line, Unit
from ppsr_core.layout.positions import with_neighbours
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.replay import MOMENT
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.captions import captions, event_captions
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.palette import VOLTAGES, island_colours

# Power travels along a path in this last share of the period before its buses are due.
_TRAVEL = 0.8
# A voltage so near the band is drawn within it.
_UNSEEN_PU = 1e-3
# A period past the end of any plan.
_NEVER = 999_999


def timeline(
    schedule: Schedule, positions: Positions, check: AcCheck | None = None
) -> dict[str, Any]:
    """Everything the player needs, ready for JSON. `frames` runs from period 0 to `end`.

    After `finish`, units only ramp. The voltages are those of the `check`, if there is one.
    The tables tell how things stand in the end. Where an event undid something, each of the
    `stages` replaces them up to its time, and gives a bus the `island` that its power comes from.
    Each of the `eventFrames` replaces its period's frame from just after its time.
    """
    case, plan = schedule.case.as_shown, schedule.plan
    positions = with_neighbours(positions, case)
    rows = {bus.id: row for row, bus in enumerate(case.buses)}
    stages = schedule.stages if schedule.end.interruptions else []
    origins = [{bus: stage.path_to(bus)[0] for bus in stage.live} for stage in stages]
    systems = schedule.periods.roots if plan.full_load else ()
    colours = island_colours(case, [*systems, *(b for each in origins for b in each.values())])
    islands = list(dict.fromkeys([*(each.black_start for each in plan.islands), *colours]))
    places = _columns(
        ("id", "name", "x", "y"),
        ((b.id, b.name, *(float(f"{at:.7g}") for at in positions[b.id])) for b in case.buses),
    )

    def tables(stage: Schedule, island_of: Mapping[str, str]) -> dict[str, Any]:
        return {
            "buses": _buses(stage, island_of, islands, rows),
            "lines": _lines(stage, island_of, rows),
            "units": _units(stage, schedule, rows),
        }

    final, frames = tables(schedule, plan.island_of), _frames(schedule)
    return {
        "finish": schedule.last_period if plan.full_load else schedule.last_change,
        "end": schedule.last_period,
        "now": case.now / MINUTES_PER_PERIOD,
        "spacing": _typical_line(case, positions),
        "islands": [{"id": bus, "bus": rows[bus], "colour": colours[bus]} for bus in islands],
        **final,
        "buses": places | final["buses"],
        "stages": [
            {"until": _time(stage.until), **tables(stage, origin)}
            for stage, origin in zip(stages, origins, strict=True)
        ],
        "outages": _outages(schedule, rows),
        "fullLoad": plan.full_load and _full_load(schedule, islands, rows),
        "frames": frames,
        "eventFrames": list(_event_frames(schedule, frames)),
        "meters": _meters(schedule),
        "voltages": check and _voltages(check, rows),
    }


def _time(minute: float) -> float | None:
    return None if minute == inf else minute / MINUTES_PER_PERIOD


def _outages(schedule: Schedule, rows: Mapping[str, int]) -> dict[str, list[Any]]:
    """Each is out between these two buses, or at this one, from `since` to `until` or for good."""
    found, lines = [], schedule.case.as_shown.line_by_id
    for item, since, until in schedule.outages:
        ends = (item.source, lines[item.id].target) if isinstance(item, Line) else (item.bus,) * 2
        found.append((*(rows[bus] for bus in ends), _time(since), _time(until)))
    return _columns(("source", "target", "since", "until"), found)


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


def _buses(
    stage: Schedule, island_of: Mapping[str, str], islands: list[str], rows: Mapping[str, int]
) -> dict[str, list[Any]]:
    slots = {island: row for row, island in enumerate(islands)}
    # A bus that no start needs stays dark to the end.
    travels: dict[str, Any] = dict.fromkeys(stage.plan.island_of, (_NEVER,) * 2)
    travels |= _travel_times(stage)
    return _columns(
        ("island", "parent", "leaves", "arrives"),
        (
            (
                slots.get(island_of.get(bus) or stage.plan.island_of.get(bus, ""), -1),
                rows.get(stage.forest.get(bus) or "", -1),
                *travels.get(bus, (None, None)),
            )
            for bus in rows
        ),
    )


def _travel_times(schedule: Schedule) -> dict[str, list[float]]:
    """When the drawing's light leaves each bus's feeder and arrives, in fractions of a period.

    Lines that take no time to close light up one after another, just before their buses are due.
    """
    case, feeders = schedule.case, schedule.end.feeders
    live = {bus: periods_up(minute) for bus, minute in schedule.end.live.items()}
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


def _lines(
    stage: Schedule, island_of: Mapping[str, str], rows: Mapping[str, int]
) -> dict[str, list[Any]]:
    """A tie is `live` once both its ends are. A line that feeds no bus `closes` a loop or a tie."""
    closed, feeding = stage.end.closed, {each.line for each in stage.end.feeders.values()}

    def fate(line: Line) -> tuple[str, int | None, int | None]:
        if (period := stage.both_ends_live(line)) is None:
            return "off", None, None
        if line.id in feeding:
            return "path", period, None
        # What survived was closed before the clock began.
        closing = (max(closed[line.id].period, period) or -1) if line.id in closed else None
        if line.in_service and island_of[line.source] != island_of[line.target]:
            return "tie", period, closing
        return "off", None, closing

    lines = stage.case.as_shown.lines
    return _columns(
        ("source", "target", "role", "live", "closes"),
        ((rows[line.source], rows[line.target], *fate(line)) for line in lines),
    )


def _units(stage: Schedule, whole: Schedule, rows: Mapping[str, int]) -> dict[str, list[Any]]:
    """One that is left out starts after the end. A neighbour's tie has a kind of its own."""
    coming = sorted((s for s in whole.history if s.minute > stage.until), key=lambda s: -s.start)
    steps = {step.unit.id: step for step in coming} | stage.step_of

    def row(unit: Unit) -> tuple[Any, ...]:
        step = steps.get(unit.id)
        times = (step.begins, step.cranked, step.at_full_output) if step else (_NEVER,) * 3
        return unit.id, rows[unit.bus], "TIE" if unit.is_tie else unit.kind.value, *times

    names = ("id", "bus", "kind", "start", "ramp", "full")
    return _columns(names, map(row, stage.case.active_units))


def _full_load(schedule: Schedule, islands: list[str], rows: Mapping[str, int]) -> dict[str, Any]:
    """Each bus's ordinary `load`, and in time order what it is `served` after each change.

    From the period of a join on, the `island` belongs to the `system` of that other island.
    `ties` are the rows of the lines that synchronise.
    """
    periods = schedule.periods
    loads, buses = periods.case.ordinary_mw, list(periods.buses)
    survived = {each.bus: each.mw for each in periods.full.pickups if not each.period}
    served = np.vstack([[survived.get(bus, 0) for bus in buses], periods.served_mw]).round(2)
    pickups = (
        (rows[buses[place]], period, served.item(period, place))
        for period, place in np.argwhere(np.diff(served, axis=0, prepend=0)).tolist()
    )
    own, slots = np.arange(len(islands)), np.array([islands.index(r) for r in periods.roots])
    places = np.array([periods.buses.get(bus, -1) for bus in islands])
    columns = periods.systems[:, places]
    systems = np.vstack([own, np.where((columns < 0) | (places < 0), own, slots[columns])])
    joins = (
        (row + 1, island, systems.item(row + 1, island))
        for row, island in np.argwhere(np.diff(systems, axis=0)).tolist()
    )
    synchronised = {tie.line for tie in periods.ties}
    return {
        "load": [round(loads.get(bus, 0), 2) for bus in rows],
        "pickups": _columns(("bus", "period", "served"), pickups),
        "joins": _columns(("period", "island", "system"), joins),
        "ties": [row for row, line in enumerate(periods.case.lines) if line.id in synchronised],
    }


def _frames(schedule: Schedule) -> list[dict[str, Any]]:
    case, end, steps = schedule.case, schedule.last_period, schedule.history

    def so_far(spells: Iterable[tuple[int, int]]) -> list[int]:
        """How many stand in each period. Each is its first period, and the first without it."""
        since, until = np.array([(0, 0), *spells]).clip(max=end + 1).T
        changes = np.bincount(since, minlength=end + 2) - np.bincount(until, minlength=end + 2)
        return list(changes.cumsum().tolist())

    def started(kind: Kind) -> list[int]:
        stops = schedule.replay.stops
        return so_far((s.start, stops.get(s, _NEVER)) for s in steps if s.unit.kind is kind)

    live = [(period, _NEVER) for period in schedule.live.values()]
    for each in schedule.end.interruptions:
        buses = case.without_star_points(each.buses)
        live += ((periods_up(each.buses[bus]), each.period) for bus in buses)
    survivors = [step.unit for step in steps if not step.start]
    served = sum(each.mw for each in schedule.plan.pickups if not each.period)
    first = sum(unit.capacity_mw for unit in survivors)
    if schedule.plan.full_load:
        first = min(first, served + sum(unit.draw_mw for unit in survivors))
    outputs = [np.zeros(end), *schedule.outputs_until(end).values()]
    generated = [first, *np.clip(outputs, 0, None).sum(axis=0).tolist()]
    columns: dict[str, Sequence[Any]] = {
        "clock": [clock(period) for period in range(end + 1)],
        "caption": captions(schedule, generated),
        "buses": so_far(live),
        "generators": started(Kind.GENERATOR),
        "loads": started(Kind.CRITICAL_LOAD),
        "mw": [round(mw, 1) for mw in generated],
    }
    if schedule.plan.full_load:
        curve = [served, *schedule.periods.load_curve.served_until(end).tolist()]
        columns["served"] = np.round(curve, 1).tolist()
    return [{name: column[at] for name, column in columns.items()} for at in range(end + 1)]


def _event_frames(schedule: Schedule, frames: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """What each event leaves, before the next period's steps begin to make up for it."""
    for minute, caption in event_captions(schedule).items():
        now = schedule.replay.at(minute + 2 * MOMENT)
        period = min(now.period, schedule.last_period)
        frame, outputs = frames[period], schedule.outputs_until(max(period, 1))
        stopped = (s for each in now.interruptions if each.period > now.period for s in each.starts)
        lost_mw = sum(max(outputs[start].item(-1), 0) for start in stopped)
        kinds = Counter(start.unit.kind for start in now.started.values())
        yield frame | {
            "time": _time(minute),
            "clock": clock_minutes(minute),
            "caption": caption or frame["caption"],
            "buses": len(schedule.case.without_star_points(now.live)),
            "generators": kinds[Kind.GENERATOR],
            "loads": kinds[Kind.CRITICAL_LOAD],
            "mw": round(max(frame["mw"] - lost_mw, 0), 1),
            "served": round(sum(each.mw for own in now.picked.values() for each in own), 1),
        }


def _meters(schedule: Schedule) -> list[dict[str, Any]]:
    """Each shows one figure of the frames against all that the grid has of it."""
    case, is_full = schedule.case, bool(schedule.plan.full_load)
    kinds = Counter(unit.kind for unit in case.active_units)
    sources = (unit for unit in case.active_units if unit.kind is not Kind.CRITICAL_LOAD)
    meters = (
        ("served", "MW served", sum(case.ordinary_mw.values()) * is_full),
        (
            "generators",
            f"generators {'on' if case.survivors else 'started'}",
            kinds[Kind.GENERATOR],
        ),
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
