"""What the plan is: islands, schedule, critical loads, tie lines, and each island's steps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.model import Kind
from ppsr_core.case.rules import rules_in_force
from ppsr_core.case.wording import counted, listed, megawatts
from ppsr_core.explain.why_not_sooner import unused_sentences
from ppsr_core.plan.ac_check import AcCheck
from ppsr_core.plan.full_load import EnergyBound
from ppsr_core.plan.model import Island
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.ac import limit_charts
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.content import load_sections, plan_tables
from ppsr_reports.content.blocks import (
    Block,
    KeyFigures,
    Paragraph,
    Picture,
    Playback,
    ReportTable,
    Section,
)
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
_MOST_TIES_UP_FRONT = 12
# Past this, a picture of each island takes longer to draw than anyone would look at them.
_MOST_ISLANDS_DRAWN = 40


def overview(schedule: Schedule) -> Iterator[Block]:
    case = schedule.case
    yield from load_sections.overview(schedule) if case.full_load else _to_last_start(schedule)
    if rules := rules_in_force(case):
        yield Paragraph(f"The plan keeps these operating rules: {listed(rules)}.")
    if dark := case.as_shown.dark_buses:
        yield Paragraph(
            f"No path leads from a black-start unit to {counted(len(dark), 'bus', 'buses')} "
            f"({listed(dark, 12)}).",
            is_warning=True,
        )


def _to_last_start(schedule: Schedule) -> Iterator[Block]:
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
    islands = counted(len(plan.islands), "island")
    unneeded = len(schedule.forest) - len(schedule.live)
    yield Paragraph(
        f"After a total blackout, this plan energises {buses} as {islands}. Each island has a "
        "black-start unit, which starts with no outside power. That power cranks other "
        "generators, which in turn start more, and serves the critical loads."
        + f" {counted(unneeded, 'bus stays', 'buses stay')} dark, on no cranking path."
        * bool(unneeded)
    )
    yield Paragraph(
        f"Times count from the start of restoration, in steps of {MINUTES_PER_PERIOD} minutes. The "
        "plan makes the last start of a generator or critical load as early as it can. The grid "
        f"is not restored by then: every unit is at full output by {clock(schedule.last_period)}, "
        f"and {counted(len(schedule.ties), 'tie line')} can join the islands."
    )
    if unused := unused_sentences(case, plan):
        yield Paragraph(" ".join(unused))


def plan_sections(
    schedule: Schedule, positions: Positions, bound: EnergyBound | None
) -> Iterator[Section]:
    if schedule.plan.full_load:
        yield from load_sections.load_sections(schedule, bound)
    yield Section("Islands", tuple(_islands(schedule, positions)))
    table = _for_reading(plan_tables.black_starts(schedule))
    yield Section(table.title, (table,))
    yield Section("Start-up schedule", tuple(_schedule(schedule)))
    yield Section("Critical loads", tuple(_critical_loads(schedule)))
    if schedule.plan.full_load:
        yield from load_sections.network_sections(schedule.periods)
    else:
        yield Section("Tie lines", tuple(_ties(schedule)))


def appendix(schedule: Schedule, positions: Positions) -> Iterator[Section]:
    orders = plan_tables.switching(schedule)
    for island in schedule.plan.islands:
        blocks = _island(schedule, positions, island, orders)
        yield Section(f"Island {island.black_start}", tuple(blocks))
    if len(schedule.ties) > _MOST_TIES_UP_FRONT and not schedule.plan.full_load:
        yield Section("All tie lines", (plan_tables.ties(schedule).without_blank_columns(),))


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


def _islands(schedule: Schedule, positions: Positions) -> Iterator[Block]:
    yield Picture(
        "map",
        "The island map",
        "Each colour is one island, named after the bus of its black-start unit. Dashed tie lines "
        + (
            "run between islands."
            if schedule.plan.full_load
            else "stay open while the islands start."
        ),
        partial(draw_islands, schedule, positions),
        aspect=map_aspect(positions),
    )
    case, table = schedule.case, plan_tables.islands(schedule).without_blank_columns()
    if case.full_load and case.balance_limit_mw is None and not case.island_limits_mw:
        yield table.without("Imbalance", "With its own bus")
        return
    note = (
        "Imbalance is the island's usual generation minus load, the black-start bus aside. "
        "The last column counts that bus too."
    )
    yield replace(table, note=note)


def _schedule(schedule: Schedule) -> Iterator[Block]:
    bars = len(schedule.steps) - len(schedule.load_steps)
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
    if schedule.plan.full_load:
        return
    yield Picture(
        "capacity",
        "Spare capacity over time",
        "What the running units can give, less cranking power and critical loads. No island ever "
        "falls below zero.",
        partial(draw_capacity, schedule),
        aspect=0.4,
    )


def _critical_loads(schedule: Schedule) -> Iterator[Block]:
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
    due = [step for step in steps if step.slack is not None]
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
        f"The plan serves {counted(len(steps), 'critical load')} ({demand}) by "
        f"{clock(max(step.start for step in steps))}. {deadlines}".strip()
        + missing
    )
    yield Picture(
        "critical-loads",
        "When critical loads are served",
        "A critical load stays supplied from the moment that it is served.",
        partial(draw_critical_loads, schedule, due[:_MOST_DEADLINES_DRAWN]),
        aspect=0.42 if due else 0.3,
    )
    if due:
        table = plan_tables.critical_loads(schedule)
        yield _for_reading(replace(table, rows=table.rows[: len(due)]))
    if len(due) < len(steps):
        yield plan_tables.loads_by_island(schedule)


def _ties(schedule: Schedule) -> Iterator[Block]:
    if not (ties := schedule.ties):
        yield Paragraph("No line in service runs between two islands.")
        return
    yield Paragraph(
        f"The plan leaves {counted(len(ties), 'tie line')} open between islands. One can be closed "
        "only once both its ends are live and the two islands are synchronised. A bus is live "
        "once a cranking path needs it, and any other stays dark in this plan."
    )
    if len(ties) > _MOST_TIES_UP_FRONT:
        table = plan_tables.ties_by_border(schedule)
        yield replace(table, note="The appendix lists every tie line.")
    else:
        yield plan_tables.ties(schedule).without_blank_columns()


def _island(
    schedule: Schedule, positions: Positions, island: Island, orders: ReportTable
) -> Iterator[Block]:
    """`orders` is the switching of all islands."""
    root, is_drawn = island.black_start, len(schedule.plan.islands) <= _MOST_ISLANDS_DRAWN
    loads = sum(step.is_load for step in schedule.steps_of[root])
    size = counted(island.size(schedule.case), "bus", "buses")
    if not island.starts:
        yield Paragraph(f"{size}, where the plan starts no generator or critical load.")
    else:
        counts = ((len(island.starts) - loads, "generator"), (loads, "critical load"))
        units = listed(counted(count, noun) for count, noun in counts if count)
        yield Paragraph(f"{size}, with {units} started by {clock(island.restoration_time)}.")
        if len(island.buses) > 3 and is_drawn:
            yield Picture(
                f"island-{root}",
                f"Island {root}: cranking paths and schedule",
                "A cranking path carries power from the black-start unit to a unit that needs it.",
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
    note = "A line is live by its time. "
    if island.states:
        note += "Hold is the voltage at the black-start bus; the workbook has every unit's. "
    if schedule.plan.full_load:
        note += (
            "Once islands have joined, their steps depend on each other: the workbook has them all "
            "in one order, and every set point. System spare is what the units could still give."
        )
    else:
        note += "Island spare is what is left once all the starts of that period are made."
    rows = tuple(row for row in orders.rows if row[0] == root)
    own = replace(orders, title=f"Island {root}: switching order", rows=rows, note=note)
    yield own.without("Island", "Picks up", "Fully available").without_blank_columns()


def _for_reading(table: ReportTable) -> ReportTable:
    """Without the columns that say nothing: a bus's only unit has the bus's id."""
    same = table.cells("Unit") == table.cells("Bus")
    return (table.without("Unit") if same else table).without_blank_columns()
