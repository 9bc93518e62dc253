"""What the plan is, in the order of a restoration plan, and then each island's steps."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.model import Kind
from ppsr_core.case.plan import Island
from ppsr_core.case.rules import rules_in_force
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.explain.why_not_sooner import unused_sentences
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.result import EnergyBound
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.ac import limit_charts
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.content import events, load_sections, plan_tables, procedure_tables
from ppsr_reports.content.blocks import (
    Block,
    KeyFigures,
    Paragraph,
    Picture,
    Playback,
    Section,
)
from ppsr_reports.content.names import NamedSchedule
from ppsr_reports.pictures.maps import draw_islands, map_aspect
from ppsr_reports.pictures.schedule import (
    draw_ac,
    draw_capacity,
    draw_critical_loads,
    draw_early_capacity,
    draw_island,
    draw_schedule,
)
from ppsr_reports.timeline import timeline

_MOST_DEADLINES_DRAWN = 14
_MOST_LOADS_LISTED = 60
# Past this, a picture of each island takes longer to draw than anyone would look at them.
_MOST_ISLANDS_DRAWN = 40


def overview(schedule: NamedSchedule) -> Iterator[Block]:
    case = schedule.case
    yield from load_sections.overview(schedule) if case.full_load else _to_last_start(schedule)
    if rules := rules_in_force(case):
        yield Paragraph(f"The plan keeps these operating rules: {listed(rules)}.")
    if dark := case.as_shown.dark_buses:
        yield Paragraph(
            f"No path leads from {events.source_words(case)} to "
            f"{counted(len(dark), 'bus', 'buses')} ({listed(map(schedule.names.bus, dark), 12)}).",
            is_warning=True,
        )


def _to_last_start(schedule: NamedSchedule) -> Iterator[Block]:
    case, plan = schedule.case, schedule.plan
    loads = len(schedule.load_steps)
    yield KeyFigures(
        (
            *((name, clock(period)) for name, period in schedule.milestones.items()),
            ("Generators", f"{len(plan.starts) - loads:,}"),
            ("Critical loads", f"{loads:,}"),
        )
    )
    buses = counted(len(schedule.live), "bus", "buses")
    islands = counted(sum(bool(each.buses) for each in plan.islands), "island")
    unneeded = len(case.without_star_points(plan.island_of)) - len(schedule.live)
    yield Paragraph(
        f"{events.opening(case)}, this plan {events.reach(case)} {buses} as {islands}. Each island "
        f"grows from {events.source_words(case)}. That power cranks other "
        "generators, which in turn start more, and serves the critical loads."
        + f" {counted(unneeded, 'bus stays', 'buses stay')} dark, on no cranking path."
        * bool(unneeded)
    )
    full = schedule.milestones.get("Fully available")
    available = f": the units that it starts are fully available by {clock(full)}" if full else ""
    yield Paragraph(
        f"Times count from the start of restoration, in steps of {MINUTES_PER_PERIOD} minutes. The "
        "plan makes the last start of a generator or critical load as early as it can. The grid "
        f"is not restored by then{available}. {procedure_tables.ties_sentence(schedule)}".strip()
    )
    if unused := unused_sentences(case, plan):
        yield Paragraph(" ".join(unused))


def plan_sections(
    schedule: NamedSchedule, positions: Positions, bound: EnergyBound | None
) -> Iterator[Section]:
    is_full = schedule.plan.full_load is not None
    if schedule.case.has_events:
        yield Section(events.TITLE, tuple(events.blocks(schedule)))
    yield Section("Islands", tuple(_islands(schedule, positions)))
    sources = procedure_tables.black_starts(schedule)
    none = Paragraph("No black-start unit runs in this plan.")
    yield Section(sources.title, (sources.for_reading() if sources.rows else none,))
    yield Section("Cranking paths", tuple(_paths(schedule)))
    yield Section("First switching", tuple(_first_switching(schedule)))
    limits = procedure_tables.limits(schedule.case).for_reading()
    margins = load_sections.margins(schedule.periods) if is_full else ()
    yield Section(limits.title, (limits, *margins))
    yield Section("Stabilising loads", tuple(_stabilising_loads(schedule)))
    ties = load_sections.synchronising(schedule.periods) if is_full else _ties(schedule)
    yield Section("Synchronising points", tuple(ties))
    yield Section("Start-up schedule", tuple(_schedule(schedule)))
    yield Section("Critical loads", tuple(_critical_loads(schedule)))
    if is_full:
        yield from load_sections.load_sections(schedule, bound)
    yield from load_sections.missed_sections(schedule)


def appendix(schedule: NamedSchedule, positions: Positions) -> Iterator[Section]:
    for island in schedule.plan.islands:
        root = island.black_start
        title = f"Island {root}, from {schedule.names.bus(root)}"
        yield Section(title, tuple(_island(schedule, positions, island)))


def brief(schedule: NamedSchedule, positions: Positions, bound: EnergyBound | None) -> list[Block]:
    """The milestones, the map, and the load curve or, short of full load, the capacity curve."""
    curve = replace(_capacity_picture(schedule), aspect=0.36)
    if schedule.plan.full_load:
        curve = load_sections.load_picture(schedule, bound, curve.aspect)
    grid = _map(schedule, positions)
    happened = list(events.summary(schedule))
    grid = replace(grid, aspect=0.4 if happened else 0.47)
    return [*happened, *load_sections.milestones(schedule), grid, curve]


def playback(schedule: Schedule, positions: Positions, bound: EnergyBound | None) -> Playback:
    charts = (
        Picture("schedule", "Start-up schedule", "", partial(draw_schedule, schedule), 0.6),
        load_sections.load_picture(schedule, bound, 0.6)
        if schedule.plan.full_load
        else Picture("spare", "Spare capacity", "", partial(draw_early_capacity, schedule), 0.6),
    )
    return Playback(
        partial(timeline, schedule, positions, AcCheck(schedule.case, schedule.plan)), charts
    )


def _map(schedule: NamedSchedule, positions: Positions) -> Picture:
    ties = "run between islands" if schedule.plan.full_load else "stay open while the islands start"
    return Picture(
        "map",
        "The island map",
        "Each colour is one island, numbered after the bus of its source."
        + f" Dashed tie lines {ties}." * bool(schedule.ties),
        partial(draw_islands, schedule, positions),
        aspect=map_aspect(positions),
    )


def _islands(schedule: NamedSchedule, positions: Positions) -> Iterator[Block]:
    yield _map(schedule, positions)
    case, table = schedule.case, plan_tables.islands(schedule)
    left_out = ("Buses", "Critical demand", "Figures", "Balance limit")
    if case.full_load and case.balance_limit_mw is None and not case.island_limits_mw:
        yield table.for_reading(*left_out, "Imbalance", "With its own bus")
        return
    note = (
        "Imbalance is the island's usual generation minus load, the bus of its source aside. "
        "The last column counts that bus too."
    )
    yield replace(table.for_reading(*left_out, "Ordinary load", "Served"), note=note)


def _paths(schedule: NamedSchedule) -> Iterator[Block]:
    buses = (step.unit.bus for step in schedule.steps if step.start)
    found = [schedule.alternates[bus] for bus in buses if bus in schedule.alternates]
    if not found:
        yield Paragraph("No unit needs a cranking path: none starts away from its source.")
        return
    separate, none = sum(not each.shared for each in found if each), found.count(None)
    yield Paragraph(
        "A cranking path carries power from an island's source to a unit that needs it. Its "
        "alternate shares as few lines with it as any path can, and may begin in another island. "
        "No time, power or voltage is checked for an alternate."
    )
    yield KeyFigures(
        (
            ("Units with a separate alternate", f"{separate:,}"),
            ("With one that shares a line", f"{len(found) - separate - none:,}"),
            ("With no alternate", f"{none:,}"),
        )
    )
    firsts = (procedure_tables.first_generator(schedule, each) for each in schedule.steps_of)
    table = procedure_tables.paths(
        schedule, (s for s in firsts if s and s not in schedule.replay.stops)
    )
    if table.rows:
        yield replace(
            table.for_reading("Bus", "Lines", "Figures"),
            title="The path to each island's first generator",
            note="Each island's own pages, and the workbook, give those of every unit.",
        )


def _first_switching(schedule: NamedSchedule) -> Iterator[Block]:
    but = ", but for what survived" * bool(schedule.case.survivors)
    yield Paragraph(
        f"The plan begins with every line open{but}. "
        "These are each island's steps until it cranks its "
        f"first generator, up to {procedure_tables.MOST_FIRST_STEPS} of them. A step is complete "
        "by its time."
    )
    if (table := procedure_tables.first_switching(schedule)).rows:
        yield table.for_reading()


def _stabilising_loads(schedule: NamedSchedule) -> Iterator[Block]:
    table = procedure_tables.stabilising_loads(schedule)
    words = "Each island takes up these loads" if table.rows else "No island takes up any load"
    words += " before a generator that it cranks is running. Cranking power is not counted here."
    if not schedule.case.voltage:
        words += " The model does not check how much load an island needs to hold its voltage."
    yield Paragraph(words)
    if table.rows:
        yield table.leading(_MOST_LOADS_LISTED)


def _schedule(schedule: Schedule) -> Iterator[Block]:
    bars = sum(not step.is_load for step in schedule.history)
    ramping = "then ramps up to full output."
    if schedule.plan.full_load:
        ramping = "and can then give more and more. The plan asks it only for what the load takes."
    yield Picture(
        "schedule",
        "When each unit starts",
        f"One bar for each generator: it draws power while cranking, {ramping}",
        partial(draw_schedule, schedule),
        aspect=min(0.66, 0.3 + 0.012 * bars) if bars < 120 else 0.88,
    )
    if not schedule.plan.full_load:
        yield _capacity_picture(schedule)


def _capacity_picture(schedule: Schedule) -> Picture:
    return Picture(
        "capacity",
        "Spare capacity over time",
        "What the running units can give, less cranking power and the load served. No island ever "
        "falls below zero.",
        partial(draw_capacity, schedule),
        aspect=0.4,
    )


def _critical_loads(schedule: NamedSchedule) -> Iterator[Block]:
    steps, units = schedule.load_steps, schedule.case.units_to_start
    left_out = sum(unit.kind is Kind.CRITICAL_LOAD for unit in units) - len(steps)
    missing = f" It leaves out {counted(left_out, 'critical load')}." * bool(left_out)
    if not steps:
        yield Paragraph(
            "The plan serves no critical load."
            if left_out
            else "This case marks no load as critical."
        )
        return
    due, last = [step for step in steps if step.slack is not None], max(s.start for s in steps)
    demand = megawatts(sum(step.unit.cranking_mw for step in steps))
    if late := sum(step.unit.is_late_in(step.start) for step in due):
        deadlines = f"Deadlines are set for {len(due):,} of them, and the plan misses {late:,}."
    elif due:
        deadlines = (
            f"Deadlines are set for {len(due):,}, and each is met; the least time to spare is "
            f"{clock(due[0].slack or 0)}."
        )
    else:
        deadlines = "" if left_out else "No deadline is set."
    yield Paragraph(
        f"The plan serves {counted(len(steps), 'critical load')} ({demand}) "
        f"{f'by {clock(last)}' if last else 'throughout'}. {deadlines}".strip()
        + missing
    )
    yield Picture(
        "critical-loads",
        "When critical loads are served",
        "A critical load stays supplied from the moment that it is served"
        + (", unless an event cuts it off." if schedule.case.has_events else "."),
        partial(draw_critical_loads, schedule, due[:_MOST_DEADLINES_DRAWN]),
        aspect=0.42 if due else 0.3,
    )
    if due:
        table = plan_tables.critical_loads(schedule)
        yield replace(table, rows=table.rows[: len(due)]).for_reading()


def _ties(schedule: NamedSchedule) -> Iterator[Block]:
    if not schedule.ties:
        yield Paragraph("No line in service runs between two islands.")
        return
    yield Paragraph(
        f"This plan closes no tie line. {procedure_tables.ties_sentence(schedule)} A bus that "
        "the plan does not need stays dark. The workbook lists every tie."
    )
    yield procedure_tables.first_ties(schedule).for_reading()


def _island(schedule: NamedSchedule, positions: Positions, island: Island) -> Iterator[Block]:
    root, is_drawn = island.black_start, len(schedule.plan.islands) <= _MOST_ISLANDS_DRAWN
    started = Counter(step.unit.kind for step in schedule.steps_of[root] if step.start)
    live = len(schedule.live.keys() & island.buses)
    size = counted(island.size(schedule.case), "bus", "buses")
    kinds = (Kind.GENERATOR, Kind.CRITICAL_LOAD)
    units = listed(counted(started[kind], kind.noun) for kind in kinds if started[kind])
    units = units and f"{units} by {clock(island.restoration_time)}"
    words = (
        f"The plan {events.reach(schedule.case)} {live:,} "
        f"of the island's {size}, and starts "
        f"{units or 'no generator or critical load'}. A step is complete by its time. "
    )
    if island.states:
        held = schedule.names.station(root)
        words += f"Hold is the voltage at {held}; the workbook has every unit's. "
    if schedule.plan.full_load:
        words += (
            "Once islands have joined, their steps depend on each other: Overall numbers those of "
            "all islands in one order. System spare is what the units could still give."
        )
    else:
        words += "Island spare is what is left once all the starts of that period are made."
    yield Paragraph(words)
    steps = procedure_tables.switching(schedule, [root]).for_reading("Island", "Picks up")
    if steps.rows:
        yield replace(steps, title=f"Island {root}: steps")
    if island.restoration_time:
        paths = procedure_tables.paths(schedule, schedule.steps_of[root])
        title = f"Island {root}: cranking paths and alternates"
        yield replace(paths.for_reading("Island", "Lines", "Figures"), title=title)
    if island.starts and len(island.buses) > 3 and is_drawn:
        yield Picture(
            f"island-{root}",
            f"Island {root}: map and schedule",
            "A cranking path carries power from the island's source to a unit that needs it.",
            partial(draw_island, schedule, positions, root),
            aspect=0.47,
        )
    if island.states and is_drawn:
        yield Picture(
            f"ac-{root}",
            f"Island {root}: voltage and Mvar",
            "Each period has an AC state within the limits. Below zero, the units absorb Mvar.",
            partial(draw_ac, partial(limit_charts, AcCheck(schedule.case, schedule.plan), root)),
            aspect=0.34,
        )
