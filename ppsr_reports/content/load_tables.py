"""The rows that only a plan to full load has."""

from itertools import chain

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.plan import Closing, Stretch
from ppsr_core.case.wording import capitalised
from ppsr_core.plan.flags import flags_of
from ppsr_core.plan.obstacles import limit_words, missed_sentence, missed_units
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.result import EnergyBound
from ppsr_core.power_flow.network import Reals
from ppsr_reports.content.blocks import ColumnSpec, Holds, ReportTable, tabulate
from ppsr_reports.content.names import NamedSchedule, Names


def load(periods: Periods, bound: EnergyBound | None) -> ReportTable:
    curve = periods.load_curve
    served, relaxed = curve.served_until(periods.last), bound.served_mw if bound else ()
    limits = {at - 1: s.limit for s in periods.full.stretches for at in range(s.first, s.last + 1)}
    columns: list[ColumnSpec] = [
        ("Time", Holds.TIME, lambda row: row + 1),
        ("Served", Holds.MW, served.item),
        ("Unserved", Holds.MW, lambda row: max(0.0, curve.load_mw - served.item(row))),
        ("With cold load", Holds.MW, periods.load_mw.sum(axis=1).item),
        ("Available", Holds.MW, periods.available_mw.clip(min=0).item),
        ("Generated", Holds.MW, periods.output_mw.clip(min=0).sum(axis=1).round(3).item),
        ("Bound", Holds.MW, lambda row: relaxed[min(row, len(relaxed) - 1)] if relaxed else None),
        ("Systems", Holds.NUMBER, lambda row: len(periods.systems_in(row + 1))),
        ("What binds", Holds.TEXT, lambda row: capitalised(limits.get(row, "")) or None),
    ]
    return tabulate("load", "The ordinary load in each period", columns, range(periods.last))


def stretches(periods: Periods, names: Names) -> ReportTable:
    def why(stretch: Stretch) -> str:
        return capitalised(limit_words(periods.case, stretch, names.bus))

    served = periods.load_curve.served_until(periods.last)
    columns: list[ColumnSpec] = [
        ("From", Holds.TIME, lambda each: each.first),
        ("To", Holds.TIME, lambda each: each.last),
        ("Served by then", Holds.MW, lambda each: served.item(each.last - 1)),
        ("Why not sooner", Holds.TEXT, why),
    ]
    return tabulate("stretches", "What binds in each stretch", columns, periods.full.stretches)


def pickups(schedule: NamedSchedule) -> ReportTable:
    periods, names = schedule.periods, schedule.names
    case, served, places = periods.case, periods.served_mw, periods.buses
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda each: schedule.island_at(each.bus, each.minute)),
        ("Time", Holds.TIME, lambda each: each.period),
        ("Bus", Holds.TEXT, lambda each: each.bus),
        ("Name", Holds.TEXT, lambda each: capitalised(names.bus(each.bus))),
        ("Picks up", Holds.MW, lambda each: each.mw),
        *[("Off again", Holds.TIME, lambda each: each.dropped)] * case.has_events,
        ("Served there", Holds.MW, lambda each: served.item(each.period - 1, places[each.bus])),
        ("Load there", Holds.MW, lambda each: case.ordinary_mw[each.bus]),
    ]
    in_order = sorted((p for p in periods.full.pickups if p.period), key=lambda each: each.period)
    return tabulate("pickups", "Every pick-up, earliest first", columns, in_order)


def synchronising(periods: Periods) -> ReportTable:
    def difference(tie: Closing) -> float | None:
        return across.pu if (across := periods.across(tie)) else None

    lines = periods.case.line_by_id
    columns: list[ColumnSpec] = [
        ("Time", Holds.TIME, lambda tie: tie.minute / MINUTES_PER_PERIOD),
        ("Close line", Holds.TEXT, lambda tie: capitalised(lines[tie.line].short_label)),
        ("System", Holds.ISLAND, lambda tie: periods.joined_by(tie)[0]),
        ("Takes in", Holds.ISLAND, lambda tie: periods.joined_by(tie)[1]),
        ("Voltage difference", Holds.PU, difference),
    ]
    return tabulate("synchronising", "Where and when systems synchronise", columns, periods.ties)


def systems(periods: Periods) -> ReportTable:
    """With the voltage rule, each row sums up an AC state."""

    def column(title: str, holds: Holds, table: Reals) -> ColumnSpec:
        return title, holds, lambda cell: round(table.item(*cell), 3)

    def voltages(cell: tuple[int, int]) -> Reals:
        return pu[cell[0], is_bus & (periods.systems[cell[0]] == cell[1])]

    is_bus = np.array([not periods.case.is_star_point(bus) for bus in periods.buses], bool)
    pu, units = np.abs(periods.volts), periods.unit_places
    live = periods.by_system(np.broadcast_to(is_bus, pu.shape).astype(float)).astype(int)
    columns: list[ColumnSpec] = [
        ("System", Holds.ISLAND, lambda cell: periods.roots[cell[1]]),
        ("Time", Holds.TIME, lambda cell: cell[0] + 1),
        column("Buses live", Holds.NUMBER, live),
        column("Served", Holds.MW, periods.by_system(periods.served_mw)),
        column("Generated", Holds.MW, periods.by_system(periods.output_mw, units)),
        column("Spare", Holds.MW, periods.spare_mw.clip(min=0)),
    ]
    if periods.case.voltage:
        columns += [
            column("Mvar", Holds.NUMBER, periods.by_system(periods.output_mvar, units).round(2)),
            ("Lowest voltage", Holds.PU, lambda cell: voltages(cell).min().item()),
            ("Highest voltage", Holds.PU, lambda cell: voltages(cell).max().item()),
        ]
    return tabulate("systems", "Each system in each period", columns, np.argwhere(live).tolist())


def missed(periods: Periods) -> ReportTable:
    case, plan = periods.case, periods.plan
    columns: list[ColumnSpec] = [
        ("Name", Holds.TEXT, lambda each: capitalised(case.unit_by_id[each.unit].label)),
        ("Unit", Holds.KEY, lambda each: each.unit),
        ("Bus", Holds.TEXT, lambda each: case.unit_by_id[each.unit].bus),
        ("Start", Holds.TIME, lambda each: plan.starts.get(each.unit)),
        ("Latest start", Holds.TIME, lambda each: case.unit_by_id[each.unit].latest),
        ("Why", Holds.TEXT, lambda each: missed_sentence(case, plan, each)),
    ]
    return tabulate("missed", "Units left out or late", columns, chain(*missed_units(plan, case)))


def flags(periods: Periods) -> ReportTable:
    columns: list[ColumnSpec] = [
        ("Flag", Holds.TEXT, lambda flag: flag.concern.value),
        ("Unit", Holds.TEXT, lambda flag: capitalised(flag.unit.label)),
        ("First at", Holds.TIME, lambda flag: flag.periods[0]),
        ("In all", Holds.TIME, lambda flag: len(flag.periods)),
        ("At its worst", Holds.TEXT, lambda flag: flag.detail),
    ]
    return tabulate("flags", "What is allowed, but flagged", columns, flags_of(periods))
