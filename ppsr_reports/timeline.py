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

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case, Kind, Line, Unit
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.plan.model import Plan
from ppsr_core.plan.power import output_curves
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.palette import island_colours

Positions = Mapping[str, tuple[float, float]]
Forest = Mapping[str, str | None]
Started = Sequence[tuple[Unit, int]]
# Power sweeps along a path in this last share of the period before its buses are due.
_SWEEP = 0.8
_MOST_NAMED = 3


def timeline(case: Case, plan: Plan, positions: Positions) -> dict[str, Any]:
    """Everything the player needs, ready for JSON. `frames` runs from period 0 to `end`."""
    started = [(unit, plan.starts.get(unit.id, 1)) for unit in case.active_units]
    end = max(_full_output(unit, start) for unit, start in started)
    forest, live = Schedule(case, plan).forest, Schedule(case, plan).live
    bus_rows = {bus.id: row for row, bus in enumerate(case.buses)}
    colours = island_colours(case)
    return {
        "finish": plan.restoration_time,
        "end": end,
        "spacing": _typical_line(case, positions),
        "islands": [
            {
                "id": island.black_start,
                "bus": bus_rows[island.black_start],
                "colour": colours[island.black_start],
            }
            for island in plan.islands
        ],
        "buses": _buses(case, plan, positions, forest, live),
        "lines": _columns(
            ("source", "target", "role", "live"),
            (
                (
                    bus_rows[line.source],
                    bus_rows[line.target],
                    *_role_and_period(line, plan, forest, live),
                )
                for line in case.lines
            ),
        ),
        "units": _columns(
            ("id", "bus", "kind", "start", "ramp", "full"),
            (
                (
                    unit.id,
                    bus_rows[unit.bus],
                    unit.kind.value,
                    start,
                    _ramping(unit, start),
                    _full_output(unit, start),
                )
                for unit, start in started
            ),
        ),
        "frames": _frames(plan, started, live, end),
    }


def _typical_line(case: Case, positions: Positions) -> float:
    """The median length on the drawing, which sets the size of the marks."""
    lengths = [dist(positions[line.source], positions[line.target]) for line in case.lines]
    return median([length for length in lengths if length] or [1.0])


def _ramping(unit: Unit, start: int) -> int:
    return start if unit.kind is Kind.CRITICAL_LOAD else start + unit.cranking_periods


def _full_output(unit: Unit, start: int) -> int:
    return start + unit.full_output_age - 1


def _columns(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> dict[str, list[Any]]:
    table = list(rows)
    return {name: [row[column] for row in table] for column, name in enumerate(names)}


def _buses(
    case: Case, plan: Plan, positions: Positions, forest: Forest, live: Mapping[str, int]
) -> dict[str, list[Any]]:
    rows: dict[str | None, int] = {bus.id: row for row, bus in enumerate(case.buses)}
    islands = {island.black_start: row for row, island in enumerate(plan.islands)}
    sweeps = _sweeps(forest, live)
    return _columns(
        ("id", "name", "x", "y", "island", "parent", "leaves", "arrives"),
        (
            (
                bus.id,
                bus.name,
                *(float(f"{axis:.7g}") for axis in positions[bus.id]),
                islands.get(plan.island_of.get(bus.id, ""), -1),
                rows.get(forest.get(bus.id), -1),
                *sweeps.get(bus.id, (None, None)),
            )
            for bus in case.buses
        ),
    )


def _sweeps(forest: Forest, live: Mapping[str, int]) -> dict[str, tuple[float, float]]:
    """When the drawing's light leaves each bus's parent and arrives, in fractions of a period."""
    hops: dict[str, int] = {}
    most: Counter[int] = Counter()
    for bus, parent in forest.items():
        hops[bus] = hops[parent] + 1 if parent is not None and live[parent] == live[bus] else 1
        most[live[bus]] = max(most[live[bus]], hops[bus])

    def moment(period: int, hop: int) -> float:
        return round(period - _SWEEP * (1 - hop / most[period]), 4)

    return {bus: (moment(live[bus], hop - 1), moment(live[bus], hop)) for bus, hop in hops.items()}


def _role_and_period(
    line: Line, plan: Plan, forest: Forest, live: Mapping[str, int]
) -> tuple[str, int | None]:
    """A tie stays open, so its period is when both ends are live."""
    source, target = line.source, line.target
    if not line.in_service or source not in live or target not in live:
        return "off", None
    period = max(live[source], live[target])
    if plan.island_of[source] != plan.island_of[target]:
        return "tie", period
    if line.kept_open:
        return "off", None
    return "path" if target == forest[source] or source == forest[target] else "mesh", period


def _frames(
    plan: Plan, started: Started, live: Mapping[str, int], end: int
) -> list[dict[str, Any]]:
    generated = [0.0, *np.clip(output_curves(started, end), 0, None).sum(axis=0).tolist()]
    newly_live = Counter(live.values())
    starting, ramping, full = defaultdict(list), defaultdict(list), defaultdict(list)
    for unit, start in started:
        starting[start].append(unit)
        if unit.kind is Kind.GENERATOR:
            ramping[_ramping(unit, start)].append(unit)
            full[_full_output(unit, start)].append(unit)

    frames, buses, ramped = [], 0, 0
    running: Counter[Kind] = Counter()
    for period in range(end + 1):
        buses += newly_live[period]
        running.update(unit.kind for unit in starting[period])
        ramped += len(ramping[period])
        cranking = running[Kind.GENERATOR] - ramped
        news = [*_starts(starting[period]), *_milestones(plan, period, end)]
        # What running generators do is news only while little else happens.
        if len(news) < 2:
            news += _says(ramping[period], "begins to ramp up", "begin to ramp up")
        if len(news) < 2 and period < end:
            news += _says(full[period], "reaches full output", "reach full output")
        frames.append(
            {
                "clock": clock(period),
                "caption": " ".join(news) or _lull(plan, period, cranking, generated[period]),
                "buses": buses,
                "generators": running[Kind.GENERATOR],
                "loads": running[Kind.CRITICAL_LOAD],
                "mw": round(generated[period], 1),
            }
        )
    return frames


def _starts(units: Sequence[Unit]) -> list[str]:
    verbs = {
        Kind.BLACK_START: ("starts on its own", "start on their own"),
        Kind.GENERATOR: ("starts cranking", "start cranking"),
        Kind.CRITICAL_LOAD: ("gets power", "get power"),
    }
    return [
        sentence
        for kind, forms in verbs.items()
        for sentence in _says([unit for unit in units if unit.kind is kind], *forms)
    ]


def _says(units: Sequence[Unit], singular: str, plural: str) -> list[str]:
    """One sentence about units of one kind, or none if there are none."""
    if not units:
        return []
    if len(units) == 1:
        return [f"The {units[0].label} {singular}."]
    noun, buses = units[0].kind.noun, [unit.bus for unit in units]
    if len(units) > _MOST_NAMED or len(set(buses)) < len(buses):
        return [f"{counted(len(units), noun)} {plural}."]
    return [f"The {noun}s at buses {listed(buses)} {plural}."]


def _milestones(plan: Plan, period: int, end: int) -> list[str]:
    if period == 0:
        return ["The grid is dark."]
    news = []
    done = [island.black_start for island in plan.islands if island.restoration_time == period]
    if period == plan.restoration_time:
        news.append("Everything has now started.")
    elif len(done) == 1:
        news.append(f"Island {done[0]} has started everything.")
    elif done:
        news.append(f"Islands {listed(done, _MOST_NAMED)} have started everything.")
    if period == end:
        news.append("Every unit is at full output.")
    return news


def _lull(plan: Plan, period: int, cranking: int, generated_mw: float) -> str:
    upcoming = min((start for start in plan.starts.values() if start > period), default=None)
    if upcoming is None:
        return f"Output climbs to {megawatts(generated_mw)}."
    now = f"{counted(cranking, 'generator is', 'generators are')} cranking"
    return f"{now if cranking else 'Nothing starts now'}. The next start is at {clock(upcoming)}."
