"""The scenario beside its alternatives: the study's other scenarios, and its saved sweeps."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.wording import capitalised, counted
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import (
    Comparison,
    ScenarioRow,
    compare,
    outcomes,
    scenario_table,
    shift_words,
    standing,
)
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.figures import LoadFigures
from ppsr_core.sweeps.load_wording import milestones
from ppsr_core.sweeps.model import Sweep, Topic
from ppsr_core.sweeps.ranking import Ranked, is_answered, ranked
from ppsr_reports.charts.sweeps import curve_chart, part_names, ranked_chart
from ppsr_reports.content.basis import edits_in_words, edits_of
from ppsr_reports.content.blocks import (
    Block,
    Bullets,
    ColumnSpec,
    Holds,
    Paragraph,
    Picture,
    ReportColumn,
    ReportTable,
    Section,
    tabulate,
)
from ppsr_reports.content.names import Names
from ppsr_reports.pictures.maps import draw_side_by_side
from ppsr_reports.pictures.schedule import draw_totals
from ppsr_reports.pictures.sweeps import draw_curve, draw_loads, draw_ranking

_MOST_SHIFTS_SHOWN = 10
_MOST_ROWS_SHOWN = 12


def reference_of(study: Study) -> str | None:
    """The scenario that the current one branched from, or else the first, if that is another."""
    name = study.scenario().parent or study.scenarios[0].name
    return None if name == study.current else name


def comparison_of(study: Study) -> tuple[list[Section], list[ReportTable]]:
    """All scenarios in a table, then this one against its reference."""
    if len(study.scenarios) == 1:
        return [], []
    everything = _scenarios(study)
    edited = zip(everything.cells("Scenario"), everything.cells("Edits"), strict=True)
    edits = Bullets(tuple(f"“{name}”: {words or 'no edits'}." for name, words in edited))
    # A page has no room for both the split's counts and the load's figures.
    is_wide = any(column.holds is Holds.MWH for column in everything.columns)
    shown = everything.without("Edits", *("Islands", "Tie lines", "Buses moved") * is_wide)
    sections = [Section("Scenarios", (shown.without_blank_columns(), edits))]
    if not (reference := reference_of(study)):
        return sections, [everything]
    comparison = compare(study, reference, study.current)
    shifts = _shifts(comparison)
    sections.append(Section(f"Against “{reference}”", tuple(_pair(study, comparison, shifts))))
    return sections, [everything, shifts] if shifts.rows else [everything]


def _scenarios(study: Study) -> ReportTable:
    def shift(row: ScenarioRow) -> str | None:
        return None if row is rows[0] else capitalised(row.change) or None

    rows = scenario_table(study)
    energy: list[ColumnSpec] = [
        ("Unserved", Holds.MWH, lambda row: row.result and row.result.unserved_mwh),
        *_milestone_columns(lambda row: row.load_figures),
    ]
    columns: list[ColumnSpec] = [
        ("Scenario", Holds.TEXT, lambda row: row.name),
        ("Last start", Holds.TIME, lambda row: row.result and row.result.restoration_time),
        *(energy if any(row.load_figures for row in rows) else ()),
        ("Standing", Holds.TEXT, lambda row: _standing(row.result)),
        ("Against the first", Holds.TEXT, shift),
        ("Islands", Holds.NUMBER, lambda row: row.islands),
        ("Tie lines", Holds.NUMBER, lambda row: row.tie_lines),
        ("Buses moved", Holds.NUMBER, lambda row: None if row is rows[0] else row.buses_changed),
        ("Edits", Holds.TEXT, lambda row: edits_in_words(edits_of(study, row.name))),
    ]
    return tabulate("scenarios", "Every scenario of the study", columns, rows)


def _standing(result: Result | None) -> str:
    if result is None:
        return "Not solved yet"
    if result.restoration_time is None:
        return headline(result)
    return capitalised(standing(result)[1])


def _milestone_columns(of: Callable[[Any], LoadFigures | None]) -> list[ColumnSpec]:
    def period(name: str, item: Any) -> int | None:
        return milestones(of(item))[name]

    return [(name, Holds.TIME, partial(period, name)) for name in milestones(None)]


def _start(period: int | None) -> int | str | None:
    return "survived" if period == 0 else period


def _shifts(comparison: Comparison) -> ReportTable:
    def change(periods: int | None) -> str:
        return "In one plan only" if periods is None else shift_words(periods)

    before, after = (Names(side.case).case for side in (comparison.before, comparison.after))
    units = before.unit_by_id | after.unit_by_id
    columns: list[ColumnSpec] = [
        ("Unit", Holds.TEXT, lambda shift: capitalised(units[shift.unit.id].label)),
        ("Start before", Holds.TIME, lambda shift: _start(shift.before)),
        ("Start now", Holds.TIME, lambda shift: _start(shift.after)),
        ("Change", Holds.TEXT, lambda shift: change(shift.periods)),
    ]
    moved = (shift for shift in comparison.shifts if shift.periods != 0)
    return tabulate("shifts", f"Starts that differ from “{comparison.before.name}”", columns, moved)


def _pair(study: Study, comparison: Comparison, shifts: ReportTable) -> Iterator[Block]:
    sides = (comparison.before, comparison.after)
    plans = {side.name: Schedule(side.case, side.plan) for side in sides if side.plan}
    if len(plans) < len(sides):
        yield Paragraph(comparison.verdict)
        return
    moved = counted(len(comparison.changed_buses), "bus changes", "buses change")
    shifted = counted(len(shifts.rows), "start differs", "starts differ")
    yield Paragraph(f"{comparison.verdict} {moved} island, and {shifted}.")
    if loads := {name: each for name, each in plans.items() if each.plan.full_load}:
        names = (ReportColumn(f"“{side.name}”") for side in sides)
        lines = tuple(outcomes(comparison))
        yield ReportTable("outcomes", "The load in both", (ReportColumn("Figure"), *names), lines)
        yield Picture(
            "comparison-load",
            "Load served in both scenarios" if len(loads) > 1 else "Load served",
            "The area above a curve, up to all of the load, is its unserved energy.",
            partial(draw_loads, loads),
            aspect=0.34,
        )
    yield Picture(
        "comparison-map",
        "The two splits side by side",
        "Rings mark the buses that change island.",
        partial(draw_side_by_side, plans, study.positions, comparison.changed_buses),
    )
    if not loads:
        yield Picture(
            "comparison-capacity",
            "Spare capacity in both scenarios",
            "All islands together. The higher curve can pick up other load sooner.",
            partial(draw_totals, plans),
            aspect=0.34,
        )
    if shifts.rows:
        yield shifts.leading(_MOST_SHIFTS_SHOWN)


def sweeps_of(study: Study) -> tuple[list[Section], list[ReportTable]]:
    sections, tables = [], []
    for name, sweep in named_sweeps(study):
        tables.append(_sweep_table(sweep, name, sweep_basis(study, sweep)))
        sections.append(Section(_heading(sweep), tuple(_sweep_blocks(study, sweep, tables[-1]))))
    return sections, tables


def named_sweeps(study: Study) -> Iterator[tuple[str, Sweep]]:
    """Each with what `--part` calls it."""
    for part, sweep in zip(part_names(study.sweeps), study.sweeps, strict=True):
        yield part, Names(sweep.base_case(study.case)).sweep(sweep)


def sweep_basis(study: Study, sweep: Sweep) -> str:
    """Its rules and, if it was run with other edits than the current scenario has, those."""
    rules = f"Planned under {wording.rules_of(sweep.base_case(study.case))}."
    return f"{rules} {_other_edits(study, sweep)}".strip()


def _other_edits(study: Study, sweep: Sweep) -> str:
    if study.is_of_this_plan(sweep):
        return ""
    if sweep.edits == study.scenario().edits:
        return "These results are not for this plan, but for another plan with the same edits."
    edits = edits_in_words(describe_edits(Names(study.case).case, sweep.edits), 4)
    whose = f"“{sweep.scenario or study.case.name}”"
    whose += " as it was" * study.is_outdated(sweep)
    basis = f"with these edits: {edits}" if edits else "with no edits"
    return f"These results are not for this plan, but for {whose}, {basis}."


def _heading(sweep: Sweep) -> str:
    """The title without its details, which the table gives."""
    return sweep.title.split(", ")[0]


def _sweep_table(sweep: Sweep, name: str, basis: str) -> ReportTable:
    def figure(heading: str, entry: Ranked) -> float | None:
        return wording.figures(sweep, entry.row)[heading]

    holds = Holds.MWH if sweep.to_full_load else Holds.TIME
    headings = wording.figures(sweep, sweep.rows[0]) if sweep.rows else ()
    is_siting = sweep.topic is Topic.SITE
    columns: list[ColumnSpec] = [
        ("Rank", Holds.TEXT, lambda entry: entry.place),
        (wording.SUBJECT_HEADINGS[sweep.topic], Holds.TEXT, lambda entry: entry.row.label),
        ("Due", Holds.TIME, lambda e: (due := e.row.due_minute) and due / MINUTES_PER_PERIOD),
        ("Effect", Holds.TEXT, lambda entry: wording.effect(sweep, entry.row)),
        *((heading, holds, partial(figure, heading)) for heading in headings),
        *_milestone_columns(lambda entry: entry.row.load_figures),
        ("Spare", Holds.MW, lambda entry: entry.row.spare_mw if is_siting else None),
        ("Note", Holds.TEXT, lambda entry: wording.note(sweep, entry.row)),
        ("Basis", Holds.KEY, lambda _: basis),
    ]
    return tabulate(name, sweep.name, columns, ranked(sweep)).without_blank_columns()


def _sweep_blocks(study: Study, sweep: Sweep, table: ReportTable) -> Iterator[Block]:
    yield Paragraph(f"{wording.summary(sweep)} {wording.base_line(sweep, study.case)}.".strip())
    if other := _other_edits(study, sweep):
        yield Paragraph(other, is_warning=True)
    rules = wording.rules_of(sweep.base_case(study.case))
    if any(map(is_answered, sweep.rows)):
        if sweep.topic.is_curve:
            reading = (
                "Where the best plan lies above the bound, the best possible is between the two."
            )
            draw, aspect = partial(draw_curve, curve_chart(sweep)), 0.34
        else:
            reading = f"{'Worst loss' if sweep.topic.is_loss else 'Best site'} first."
            chart = ranked_chart(sweep, _MOST_ROWS_SHOWN)
            if len(chart.bars) < len(sweep.rows):
                reading += f" The chart shows {len(chart.bars)} of {len(sweep.rows):,}."
            draw, aspect = partial(draw_ranking, chart), 0.15 + 0.025 * len(chart.bars)
        yield Picture(
            table.name,
            f"{_heading(sweep)}: {wording.measure(sweep).lower()}, under {rules}"
            + (", of another plan" if sweep.topic is Topic.STEP else ", with other edits")
            * bool(other),
            reading,
            draw,
            aspect,
        )
    if sweep.topic is Topic.STEP:
        # On a page, they would crowd out the steps that hold others up.
        pairs = zip(ranked(sweep), table.rows, strict=True)
        telling = tuple(line for entry, line in pairs if not entry.row.costs_only_its_unit)
        table = replace(table, rows=telling).without(*milestones(None))
        yield Paragraph("The chart and the table leave out starts that cost only their own unit.")
    if table.rows:
        yield replace(table.for_reading(), title=f"{sweep.title}: results").leading(
            _MOST_ROWS_SHOWN
        )
