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
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.model import Plan
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.palette import VOLTAGES, island_colours

# Power travels along a path in this last share of the period before its buses are due.
_TRAVEL = 0.8
_MOST_NAMED = 3


def timeline(
    schedule: Schedule, positions: Positions, check: AcCheck | None = None
) -> dict[str, Any]:
    """Everything the player needs, ready for JSON. `frames` runs from period 0 to `end`.

    The voltages come from the plan's own states, or else from its AC check.
    """
    case, plan = schedule.case.as_shown, schedule.plan
    bus_rows = {bus.id: row for row, bus in enumerate(case.buses)}
    colours = island_colours(case)
    islands = [island.black_start for island in plan.islands]
    lines = (
        (bus_rows[line.source], bus_rows[line.target], *_role_and_period(schedule, line))
        for line in case.lines
    )
    units = (
        (unit, bus_rows[s.unit.bus], s.unit.kind.value, s.start, s.cranked, s.at_full_output)
        for unit, s in schedule.step_of.items()
    )
    return {
        "finish": plan.restoration_time,
        "end": schedule.last_period,
        "spacing": _typical_line(case, positions),
        "islands": [{"id": bus, "bus": bus_rows[bus], "colour": colours[bus]} for bus in islands],
        "buses": _buses(schedule, positions),
        "lines": _columns(("source", "target", "role", "live"), lines),
        "units": _columns(("id", "bus", "kind", "start", "ramp", "full"), units),
        "frames": _frames(schedule),
        "voltages": _voltages(check or AcCheck(schedule.case, plan), bus_rows),
    }


def _voltages(check: AcCheck, rows: Mapping[str, int]) -> dict[str, Any] | None:
    """By period, the rows of the buses that have a voltage, and each one's thousandths of a pu."""
    nearest = (fault.nearest for faults in check.faults.values() for fault in faults)
    states = [*(s for island in check.plan.islands for s in island.states), *filter(None, nearest)]
    periods: dict[int, dict[str, list[int]]] = defaultdict(lambda: {"bus": [], "pu": []})
    for state in states:
        volts = {rows[bus]: pu for bus, (pu, _) in state.voltages.items() if bus in rows}
        periods[state.period]["bus"] += volts
        periods[state.period]["pu"] += (round(1000 * pu) for pu in volts.values())
    band = [check.limits.lowest_pu, check.limits.highest_pu]
    return {"band": band, "colours": VOLTAGES, "periods": dict(periods)} if states else None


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


def _role_and_period(schedule: Schedule, line: Line) -> tuple[str, int | None]:
    """A tie stays open, so its period is when both ends are live."""
    end, period = schedule.replay.end, schedule.both_ends_live(line)
    if period and line.in_service and end.system_of[line.source] != end.system_of[line.target]:
        return "tie", period
    return ("path", period) if period and line.id in end.closed else ("off", None)


def _frames(schedule: Schedule) -> list[dict[str, Any]]:
    plan, end = schedule.plan, schedule.last_period
    outputs = list(schedule.outputs_until(end).values())
    generated = [0.0, *np.clip(outputs, 0, None).sum(axis=0).tolist()]
    starting, ramping, full = defaultdict(list), defaultdict(list), defaultdict(list)
    for step in schedule.step_of.values():
        starting[step.start].append(step.unit)
        if step.unit.kind is Kind.GENERATOR:
            ramping[step.cranked].append(step.unit)
            full[step.at_full_output].append(step.unit)

    # Under the paper's rules lines take no time, and the starts are the whole story.
    closing = defaultdict(list)
    for each in schedule.replay.end.closed.values() if schedule.case.has_switching else ():
        if not schedule.case.is_star_point(each.target):
            closing[each.period].append(schedule.case.line_by_id[each.line].name)

    frames, ramped = [], 0
    running: Counter[Kind] = Counter()
    for period, situation in enumerate(schedule.replay.in_periods(range(end + 1))):
        running.update(unit.kind for unit in starting[period])
        ramped += len(ramping[period])
        cranking = running[Kind.GENERATOR] - ramped
        told = [
            *_closings(closing[period]),
            *_starts(starting[period]),
            *_milestones(plan, period, end),
        ]
        # What running generators do is told only while little else happens.
        if len(told) < 2:
            told += _says(ramping[period], "begins to ramp up", "begin to ramp up")
        if len(told) < 2 and period < end:
            told += _says(full[period], "reaches full output", "reach full output")
        frames.append(
            {
                "clock": clock(period),
                "caption": " ".join(told) or _lull(plan, period, cranking, generated[period]),
                "buses": len(schedule.case.without_star_points(situation.live)),
                "generators": running[Kind.GENERATOR],
                "loads": running[Kind.CRITICAL_LOAD],
                "mw": round(generated[period], 1),
            }
        )
    return frames


def _closings(lines: Sequence[str]) -> list[str]:
    if len(lines) > _MOST_NAMED:
        return [f"{len(lines):,} more lines are live."]
    subject = "Line {} is" if len(lines) == 1 else "Lines {} are"
    return [f"{subject.format(listed(lines))} live."] if lines else []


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
    sentences = []
    done = [island.black_start for island in plan.islands if island.restoration_time == period]
    if period == plan.restoration_time:
        sentences.append("Everything has now started.")
    elif len(done) == 1:
        sentences.append(f"Island {done[0]} has started everything.")
    elif done:
        sentences.append(f"Islands {listed(done, _MOST_NAMED)} have started everything.")
    if period == end:
        sentences.append("Every unit is at full output.")
    return sentences


def _lull(plan: Plan, period: int, cranking: int, generated_mw: float) -> str:
    upcoming = min((start for start in plan.starts.values() if start > period), default=None)
    if upcoming is None:
        return f"Output climbs to {megawatts(generated_mw)}."
    now = f"{counted(cranking, 'generator is', 'generators are')} cranking"
    return f"{now if cranking else 'Nothing starts now'}. The next start is at {clock(upcoming)}."
