"""What a report says only of a plan to full load."""

from collections.abc import Iterator
from functools import partial

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock
from ppsr_core.case.model import Kind, one_per_device
from ppsr_core.case.wording import counted, megawatt_hours, megawatts
from ppsr_core.plan.flags import flag_sentences
from ppsr_core.plan.obstacles import binding_sentence, missed_sentences
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.result import EnergyBound
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.charts.ac import system_limit_charts
from ppsr_reports.charts.load import load_chart
from ppsr_reports.content import events, load_tables
from ppsr_reports.content.blocks import Block, Bullets, KeyFigures, Paragraph, Picture, Section
from ppsr_reports.content.load_slides import joining_sentence
from ppsr_reports.content.names import NamedSchedule
from ppsr_reports.pictures.load import draw_load
from ppsr_reports.pictures.schedule import draw_ac

_MOST_MISSED = 20


def overview(schedule: Schedule) -> Iterator[Block]:
    def started(kind: Kind) -> str:
        units = [unit.id for unit in case.units_to_start if unit.kind is kind]
        return f"{sum(unit in plan.starts for unit in units):,} of {len(units):,}"

    case, plan, periods = schedule.case, schedule.plan, schedule.periods
    curve = periods.load_curve
    yield KeyFigures(
        (
            (f"Served, of {megawatts(curve.load_mw)}", megawatts(curve.served_mw.item(-1))),
            ("Unserved energy", megawatt_hours(periods.full.unserved_mwh)),
            (f"Generators {'on' if case.survivors else 'started'}", started(Kind.GENERATOR)),
            ("Critical loads served", started(Kind.CRITICAL_LOAD)),
        )
    )
    yield from milestones(schedule)
    yield Paragraph(
        f"{events.opening(case)}, this plan {events.reach(case)} "
        f"{len(schedule.live):,} of "
        f"{counted(len(case.buses), 'bus', 'buses')}, from {counted(len(plan.islands), 'island')}. "
        f"Each island grows from {events.source_words(case)}. That power cranks "
        "other generators, serves the critical loads, and picks up the ordinary load, which is all "
        f"the rest. {joining_sentence(periods)}"
    )
    yield Paragraph(
        f"Times count from the start of restoration, in steps of {MINUTES_PER_PERIOD} minutes. The "
        "plan puts critical loads first, and then seeks the least unserved energy in the first "
        f"{clock(periods.rules.counted_periods)}. It ends at {clock(periods.last)}. The load and "
        "the energy given here are those of the ordinary load."
    )


def milestones(schedule: Schedule) -> Iterator[KeyFigures]:
    if schedule.milestones:
        yield KeyFigures(tuple((name, clock(at)) for name, at in schedule.milestones.items()))


def load_picture(schedule: Schedule, bound: EnergyBound | None, aspect: float) -> Picture:
    reading = (
        "MW available is what the units could give, less cranking and critical loads. Cold load "
        "and losses take a share of it. The strip along the top names what binds."
    )
    if bound:
        reading += " No plan serves more energy in all than the bound's curve."
    draw = partial(draw_load, load_chart(schedule, bound))
    return Picture("load", "Load served against time", reading, draw, aspect)


def load_sections(schedule: NamedSchedule, bound: EnergyBound | None) -> Iterator[Section]:
    blocks: list[Block] = [load_picture(schedule, bound, 0.5)]
    if binding := binding_sentence(schedule.plan):
        blocks += [Paragraph(binding), load_tables.stretches(schedule.periods, schedule.names)]
    yield Section("When the load is back", tuple(blocks))


def missed_sections(schedule: Schedule) -> Iterator[Section]:
    if missed := missed_sentences(schedule.case, schedule.plan):
        rest = len(missed) - _MOST_MISSED
        more = [Paragraph(f"The workbook has the other {rest:,}.")] * (rest > 0)
        yield Section("Units left out or late", (Bullets(tuple(missed[:_MOST_MISSED])), *more))


def synchronising(periods: Periods) -> Iterator[Block]:
    closed = periods.replay.end.closed
    still_open = (line for line in periods.case.lines if line.in_service and line.id not in closed)
    yield Paragraph(
        f"{joining_sentence(periods)} The plan closes {counted(len(periods.loops), 'loop')}, and "
        f"leaves {counted(len(one_per_device(still_open)), 'line')} open. A system is a set of "
        "live buses joined by closed lines, and is named after the bus of a source in it.".strip()
    )
    if periods.ties:
        yield load_tables.synchronising(periods).for_reading()


def margins(periods: Periods) -> Iterator[Block]:
    """How near the plan comes to its limits."""
    if periods.case.voltage and periods.states:
        yield Paragraph(
            f"Each period from {clock(min(periods.states))} to {clock(periods.last)} has an AC "
            "state within the limits, which is verified. The workbook sums up each system's, and "
            "each can be exported as a MATPOWER case."
        )
        draw = partial(draw_ac, partial(system_limit_charts, periods))
        reading = "All live buses and running units. Below zero, the units absorb Mvar."
        yield Picture("ac", "Voltage and Mvar", reading, draw, aspect=0.34)
    if flagged := flag_sentences(periods):
        yield Paragraph("The limits allow these, but they are flagged. The workbook has each.")
        yield Bullets(tuple(flagged))
    else:
        yield Paragraph("Nothing is flagged in this plan.")
