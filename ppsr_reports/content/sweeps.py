"""The study's saved sweeps: weak points, siting, and the curves of size and balance limit."""

from collections.abc import Iterator
from functools import partial

from ppsr_core.case.edits import describe_edits
from ppsr_core.plan.result import Status
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.model import Sweep, SweepRow, Topic
from ppsr_core.sweeps.ranking import is_answered, ranked
from ppsr_reports.charts.sweeps import curve_chart, part_names, ranked_chart
from ppsr_reports.content.basis import edits_in_words
from ppsr_reports.content.blocks import (
    Block,
    ColumnSpec,
    Holds,
    Paragraph,
    Picture,
    ReportTable,
    Section,
    tabulate,
)
from ppsr_reports.pictures.sweeps import draw_curve, draw_ranking

_MOST_ROWS_SHOWN = 12


def sweeps_of(study: Study) -> tuple[list[Section], list[ReportTable]]:
    sections, tables = [], []
    for name, sweep in zip(part_names(study.sweeps), study.sweeps, strict=True):
        tables.append(_table(sweep, name))
        sections.append(Section(_heading(sweep), tuple(_blocks(study, sweep, tables[-1]))))
    return sections, tables


def _heading(sweep: Sweep) -> str:
    """The title without its details, which the table gives."""
    return sweep.title.split(", ")[0]


def _table(sweep: Sweep, name: str) -> ReportTable:
    def bound(row: SweepRow) -> int | None:
        return row.lower_bound if is_answered(row) and row.status is not Status.INFEASIBLE else None

    is_siting = sweep.topic is Topic.SITE
    columns: list[ColumnSpec] = [
        ("Rank", Holds.TEXT, lambda entry: entry.place),
        (wording.SUBJECT_HEADINGS[sweep.topic], Holds.TEXT, lambda entry: entry.row.label),
        ("Effect", Holds.TEXT, lambda entry: wording.effect(sweep, entry.row)),
        ("Best plan", Holds.TIME, lambda entry: entry.row.restoration_time),
        ("No sooner than", Holds.TIME, lambda entry: bound(entry.row)),
        ("Spare", Holds.MW, lambda entry: entry.row.spare_mw if is_siting else None),
        ("Note", Holds.TEXT, lambda entry: wording.note(sweep, entry.row)),
    ]
    return tabulate(name, sweep.name, columns, ranked(sweep)).without_blank_columns()


def _blocks(study: Study, sweep: Sweep, table: ReportTable) -> Iterator[Block]:
    yield Paragraph(f"{wording.summary(sweep)} {wording.base_line(sweep)}.".strip())
    if sweep.edits != study.scenario().edits:
        edits = edits_in_words(describe_edits(study.case, sweep.edits))
        basis = f"with these edits: {edits}" if edits else "with no edits"
        yield Paragraph(
            f"These results are not for this report's plan, but for "
            f"“{sweep.scenario or study.case.name}” {basis}.",
            is_warning=True,
        )
    if any(map(is_answered, sweep.rows)):
        if sweep.topic.is_curve:
            reading = "Where the best plan lies above the bound, the fastest is between the two."
            draw, aspect = partial(draw_curve, curve_chart(sweep)), 0.34
        else:
            reading = f"{'Worst loss' if sweep.topic.is_loss else 'Best site'} first."
            chart = ranked_chart(sweep, _MOST_ROWS_SHOWN)
            if len(chart.bars) < len(sweep.rows):
                reading += f" The chart shows {len(chart.bars)} of {len(sweep.rows):,}."
            draw, aspect = partial(draw_ranking, chart), 0.15 + 0.025 * len(chart.bars)
        yield Picture(table.name, f"{_heading(sweep)}: last start", reading, draw, aspect)
    if table.rows:
        yield table.titled(f"{sweep.title}: results").leading(_MOST_ROWS_SHOWN)
