"""What a restoration plan has to name: units, paths, steps, limits, loads and ties."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.full_load_figures import FIGURES
from ppsr_core.case.model import Case, FullLoadRules, Kind, Line, Unit, VoltageLimits
from ppsr_core.case.plan import Closing
from ppsr_core.case.rules import limit_phrases
from ppsr_core.case.wording import capitalised, counted, figure, listed, megawatts
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.alternates import cranking_path
from ppsr_core.plan.orders import Order
from ppsr_reports.content.blocks import ColumnSpec, Holds, ReportColumn, ReportTable, tabulate
from ppsr_reports.content.names import NamedSchedule
from ppsr_reports.content.plan_tables import (
    FIGURES_COLUMN,
    ISLAND_COLUMN,
    UNIT_COLUMNS,
    stopped_columns,
)

MOST_FIRST_STEPS = 10
_VOLTAGE_LIMITS = ("Voltage", "Units without Mvar limits", "Cranking and critical loads", "Lines")


def black_starts(schedule: NamedSchedule) -> ReportTable:
    rule = schedule.case.voltage

    def mvar(step: UnitStart) -> tuple[float | None, ...]:
        ends = rule.mvar_range(step.unit) if rule else (step.unit.min_mvar, step.unit.max_mvar)
        return tuple(end and round(end, 1) for end in ends)

    def kind(unit: Unit) -> str:
        return unit.noun if unit.is_tie else unit.technology or "not given"

    def origin(step: UnitStart) -> str | None:
        if step.unit.assumed:
            return "Assumed"
        if None in mvar(step):
            return "Mvar not given"
        return "Mvar assumed" if None in (step.unit.min_mvar, step.unit.max_mvar) else None

    columns: list[ColumnSpec] = [
        ISLAND_COLUMN,
        *UNIT_COLUMNS,
        ("Type", Holds.TEXT, lambda step: capitalised(kind(step.unit))),
        ("Capacity", Holds.MW, lambda step: step.unit.capacity_mw),
        ("Least Mvar", Holds.NUMBER, lambda step: mvar(step)[0]),
        ("Most Mvar", Holds.NUMBER, lambda step: mvar(step)[1]),
        ("First output", Holds.TIME, lambda step: step.cranked),
        (schedule.full_output_words, Holds.TIME, lambda step: step.at_full_output),
        *stopped_columns(schedule),
        ("Figures", Holds.TEXT, origin),
    ]
    steps = [step for step in schedule.history if step.unit.kind is Kind.BLACK_START]
    title = "Black-start units" + " and neighbours' ties" * any(s.unit.is_tie for s in steps)
    return tabulate("black-starts", title, columns, steps)


def paths(schedule: NamedSchedule, steps: Iterable[UnitStart]) -> ReportTable:
    def own(step: UnitStart) -> str:
        is_approved = step.unit.id in schedule.case.paths_in_force
        return "Approved: " * is_approved + names.path(cranking_path(schedule, step.unit.bus))

    def other(step: UnitStart) -> str:
        if step.unit.bus not in schedule.alternates:
            source = "the bus of its source" if schedule.case.has_events else "a black-start bus"
            return f"None needed: it is at {source}"
        found = schedule.alternates[step.unit.bus]
        return names.path(found.path) if found else "None exists"

    def shared(step: UnitStart) -> str | None:
        found = schedule.alternates.get(step.unit.bus)
        return found and (listed(line.short_label for line in found.shared) or "None")

    names = schedule.names
    columns: list[ColumnSpec] = [
        ISLAND_COLUMN,
        *UNIT_COLUMNS,
        ("Needed by", Holds.TIME, lambda step: step.start),
        ("Lines", Holds.NUMBER, lambda step: len(schedule.path_to(step.unit.bus)) - 1),
        ("Cranking path", Holds.TEXT, own),
        ("Alternate", Holds.TEXT, other),
        ("Lines in both", Holds.TEXT, shared),
        FIGURES_COLUMN,
    ]
    fed = (step for step in steps if step.start and step.unit.kind is not Kind.BLACK_START)
    return tabulate("paths", "Each unit's cranking path and alternate", columns, fed)


class _Step(NamedTuple):
    number: int | None
    overall: int | None
    order: Order


def switching(schedule: NamedSchedule, islands: Iterable[str]) -> ReportTable:
    steps = (step for island in islands for step in _steps(schedule, island))
    return replace(_step_table(schedule, steps), pages_by="Island")


def first_switching(schedule: NamedSchedule) -> ReportTable:
    """Each island's steps until it cranks a generator."""

    def first(island: str) -> list[_Step]:
        start = first_generator(schedule, island)
        steps = _steps(schedule, island)[:MOST_FIRST_STEPS]
        switched = (step.order.period for step in steps if not step.order.settings)
        until = start.start if start else max(switched, default=0)
        return [step for step in steps if step.order.period <= until]

    steps = (step for island in schedule.steps_of for step in first(island))
    table = _step_table(schedule, steps).without("Overall", "System", "Picks up", "Time done")
    return replace(table, name="first-switching", title="First switching")


def first_generator(schedule: NamedSchedule, island: str) -> UnitStart | None:
    cranked = (step for step in schedule.history_of[island] if step.start)
    return next((step for step in cranked if step.unit.kind is Kind.GENERATOR), None)


def _steps(schedule: NamedSchedule, island: str) -> list[_Step]:
    numbers, orders = count(1), schedule.orders_by_island[island]
    return [_Step(place and next(numbers), place, order) for place, order in orders]


def _step_table(schedule: NamedSchedule, steps: Iterable[_Step]) -> ReportTable:
    def action(order: Order) -> str:
        if not (closing := order.closing):
            return order.action
        words = f"Close {case.line_by_id[closing.line].label}"
        if not case.is_star_point(closing.source):
            words += f" from {schedule.names.station(closing.source)}"
        if not (rest := order.action):
            return words
        return f"{words}{', then' if order.step else ' to'} {rest[0].lower()}{rest[1:]}"

    def line(closing: Closing | None) -> str | None:
        return case.line_by_id[closing.line].name if closing else None

    def to_bus(closing: Closing | None) -> str | None:
        return closing.target if closing and not case.is_star_point(closing.target) else None

    def status(order: Order) -> str | None:
        return "Event" if order.is_event else "Done" if order.is_done else None

    def draw(order: Order) -> float | None:
        return order.step.unit.draw_mw or None if order.step else None

    case = schedule.case
    to_full_load: list[ColumnSpec] = [
        ("Picks up", Holds.MW, lambda step: sum(each.mw for each in step.order.pickups) or None),
        ("System", Holds.TEXT, lambda step: step.order.system),
        ("System spare", Holds.MW, lambda step: step.number and round(step.order.spare_mw, 1)),
    ]
    to_last_start: list[ColumnSpec] = [
        ("Hold", Holds.PU, lambda step: step.number and step.order.hold_pu),
        ("Island spare", Holds.MW, lambda step: step.number and step.order.spare_mw),
    ]
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda step: step.order.island),
        ("Step", Holds.NUMBER, lambda step: step.number),
        *[("Overall", Holds.NUMBER, lambda step: step.overall)] * bool(case.full_load),
        ("Time", Holds.TIME, lambda step: step.order.minute / MINUTES_PER_PERIOD),
        *[("Status", Holds.TEXT, lambda step: status(step.order))] * case.has_events,
        ("Action", Holds.TEXT, lambda step: action(step.order)),
        ("Draws", Holds.MW, lambda step: draw(step.order)),
        *(to_full_load if case.full_load else to_last_start),
        ("Time done", Holds.BLANK, lambda _: None),
        ("Close line", Holds.KEY, lambda step: line(step.order.closing)),
        ("To bus", Holds.KEY, lambda step: to_bus(step.order.closing)),
    ]
    return tabulate("switching", "Each island's steps", columns, steps)


def limits(case: Case) -> ReportTable:
    columns = tuple(map(ReportColumn, ("Limit", "Value", "Origin")))
    return ReportTable("limits", "Operating limits", columns, tuple(_limits(case)))


def _limits(case: Case) -> Iterator[tuple[str, str, str | None]]:
    def origin(is_usual: bool) -> str:
        return "Assumed" if is_usual else "Assumed by an edit"

    area = "system" if case.full_load else "island"
    yield "Power", f"No {area} ever draws more than its units can give", None
    reserve = f"Each draw counts {figure(case.reserve_percent)}% more"
    yield "Reserve", reserve if case.reserve_percent else "None is kept", None
    if case.switching_minutes is None:
        yield "Switching time", "Not counted", None
    else:
        own = sum(line.switching_minutes is not None for line in case.lines)
        others = f"; {counted(own, 'line has its', 'lines have their')} own" * bool(own)
        yield "Switching time", f"{figure(case.switching_minutes)} min a line{others}", None
    ending = ", with the black-start bus" * case.balance_counts_black_start
    for island, mw in case.island_limits_mw.items():
        yield f"Balance of island {island}", f"Within {megawatts(mw)}{ending}", None
    if case.balance_limit_mw is not None:
        which = f"Balance of every {'other ' * bool(case.island_limits_mw)}island"
        yield which, f"Within {megawatts(case.balance_limit_mw)}{ending}", None
    if case.voltage:
        phrases = limit_phrases(case.voltage), limit_phrases(VoltageLimits())
        for name, words, usual in zip(_VOLTAGE_LIMITS, *phrases, strict=True):
            yield name, capitalised(words), origin(words == usual)
    else:
        yield "Voltage, Mvar and line ratings", "This plan is not held to any", None
    for name, each in FIGURES.items() if case.full_load else ():
        value, usual = getattr(case.full_load, name), getattr(FullLoadRules(), name)
        yield capitalised(each.label), each.words(value), origin(value == usual)


class _Load(NamedTuple):
    island: str
    period: int
    name: str
    bus: str
    mw: float


def stabilising_loads(schedule: NamedSchedule) -> ReportTable:
    """What each island takes up before a generator that it cranks is running."""
    runs, names = dict.fromkeys(schedule.steps_of, math.inf), schedule.names
    for step in (step for step in schedule.history if step.unit.kind is Kind.GENERATOR):
        if schedule.stands_in(step, step.cranked):
            runs[step.island] = min(runs[step.island], step.cranked)
    loads = [
        _Load(step.island, step.start, step.unit.label, step.unit.bus, step.unit.cranking_mw)
        for step in schedule.history
        if step.is_load
    ]
    loads += [
        _Load(
            schedule.island_at(p.bus, p.minute),
            p.period,
            f"load at {names.bus(p.bus)}",
            p.bus,
            p.mw,
        )
        for p in schedule.plan.pickups
    ]
    places = {island: place for place, island in enumerate(runs)}
    early = (load for load in loads if 0 < load.period < runs[load.island])
    columns: list[ColumnSpec] = [
        ISLAND_COLUMN,
        ("Time", Holds.TIME, lambda load: load.period),
        ("Bus", Holds.TEXT, lambda load: load.bus),
        ("Load", Holds.TEXT, lambda load: capitalised(load.name)),
        ("Picks up", Holds.MW, lambda load: load.mw),
    ]
    in_order = sorted(early, key=lambda load: (places[load.island], load.period))
    return tabulate("stabilising-loads", "Stabilising loads", columns, in_order)


def ties(schedule: NamedSchedule, lines: Iterable[Line]) -> ReportTable:
    def note(line: Line) -> str | None:
        if line.id in end.synchronised:
            return "Synchronises"
        return (
            "Kept open" if line.kept_open else "An end stays dark" if live(line) is None else None
        )

    def closed(line: Line) -> float | None:
        return end.closed[line.id].minute / MINUTES_PER_PERIOD if line.id in end.closed else None

    end = schedule.replay.end
    island_of, live = schedule.plan.island_of, schedule.both_ends_live
    columns: list[ColumnSpec] = [
        ("Line", Holds.KEY, lambda line: line.name),
        ("Name", Holds.TEXT, lambda line: capitalised(line.short_label)),
        ("From bus", Holds.TEXT, lambda line: line.source),
        ("From island", Holds.ISLAND, lambda line: island_of[line.source]),
        ("To bus", Holds.TEXT, lambda line: line.target),
        ("To island", Holds.ISLAND, lambda line: island_of[line.target]),
        ("Both ends live", Holds.TIME, live),
        *[("Closed", Holds.TIME, closed)] * bool(schedule.plan.full_load),
        ("Note", Holds.TEXT, note),
    ]
    in_order = sorted(lines, key=lambda line: (live(line) is None, live(line)))
    return tabulate("ties", "Every tie line, earliest first", columns, in_order)


def _ready_ties(schedule: NamedSchedule) -> list[Line]:
    """Those that could be closed once the plan is done: both ends live, and not kept open."""
    return [x for x in schedule.ties if schedule.both_ends_live(x) is not None and not x.kept_open]


def ties_sentence(schedule: NamedSchedule) -> str:
    """Of a plan to the last start. Nothing, where no islands meet."""
    if not schedule.ties:
        return ""
    if not (ready := len(_ready_ties(schedule))):
        return "No tie line is ready to join the islands: each has a dark end or is kept open."
    ties = counted(len(schedule.ties), "tie line")
    return f"{ready:,} of {ties} can join the islands afterwards, with both ends live."


def first_ties(schedule: NamedSchedule) -> ReportTable:
    """For each pair of islands that meet, the tie that is ready first, or else any."""
    island_of, ready = schedule.plan.island_of, _ready_ties(schedule)
    firsts: dict[frozenset[str], Line] = {}
    ready.sort(key=lambda line: schedule.both_ends_live(line) or 0)
    for line in (*ready, *schedule.ties):
        firsts.setdefault(frozenset((island_of[line.source], island_of[line.target])), line)
    return replace(ties(schedule, firsts.values()), title="The first tie between each two islands")
