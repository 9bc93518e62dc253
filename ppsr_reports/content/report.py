"""A study's current scenario as a report."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.layout.positions import with_positions
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import Conflict, Result, Status
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.study import Study
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.content import basis
from ppsr_reports.content.alternatives import comparison_of, reference_of, sweeps_of
from ppsr_reports.content.blocks import Block, Bullets, Paragraph, Picture, Report, Section
from ppsr_reports.content.plan_sections import appendix, overview, plan_sections, playback
from ppsr_reports.content.plan_tables import data_tables
from ppsr_reports.content.slides import OPTIONAL_SLIDES, slides_of
from ppsr_reports.palette import island_colours
from ppsr_reports.pictures.maps import draw_unsplit_grid, map_aspect


def verified_result(study: Study) -> Result:
    """Raises InputError if the scenario is not solved, or its plan does not hold."""
    if (result := study.scenario().result) is None:
        raise InputError(f"The scenario '{study.current}' is not solved yet.")
    if result.plan and (faults := verify(study.case_of(), result.plan)):
        raise InputError(f"The plan of '{study.current}' does not hold. {faults[0]}")
    return result


def compose(study: Study) -> Report:
    """Raises InputError unless there is a `verified_result`."""
    study = with_positions(study)
    case, result, positions = study.case_of(), verified_result(study), study.positions
    comparisons, comparison_tables = comparison_of(study)
    sweeps, sweep_tables = sweeps_of(study)
    warning = tuple(basis.warnings(study, case))
    closing = (basis.edits(study, case), *comparisons, *sweeps, *basis.data_and_limits(case))
    report = partial(
        Report,
        grid=case.name,
        scenario=study.current,
        made_on=date.today().isoformat(),
        headline=headline(result, case),
        caveat=basis.caveat(case),
    )
    if result.plan is None:
        why = Section("Why there is no plan", (*warning, *_explanation(case, result, positions)))
        return report(sections=(why, *closing), tables=(*comparison_tables, *sweep_tables))
    schedule, bound = Schedule(case, result.plan), result.energy_bound
    rivals = [reference] if (reference := reference_of(study)) else []
    stills = set(OPTIONAL_SLIDES) - {"Playback"}
    return report(
        slides=tuple(slides_of(study, schedule, result, rivals, stills)),
        sections=(
            Section("Summary", (*overview(schedule), *warning)),
            *plan_sections(schedule, positions, bound),
            basis.energy_closeness(case, result)
            if result.plan.full_load
            else basis.closeness(case, result, result.plan.restoration_time),
            *closing,
        ),
        appendix=tuple(appendix(schedule, positions)),
        tables=(*data_tables(schedule, bound), *comparison_tables, *sweep_tables),
        colours=island_colours(schedule.case),
        playback=playback(schedule, positions, bound),
    )


def _explanation(case: Case, result: Result, positions: Positions) -> Iterator[Block]:
    """Why a scenario has no plan, and what would give it one."""
    conflict = result.conflict or Conflict(())
    if result.status is Status.INFEASIBLE:
        yield Paragraph(result.reason)
    else:
        yield Paragraph(
            "The search ended with neither a plan nor a proof that there is none. A longer search "
            "may find either."
        )
        if result.conflict:
            yield Paragraph(result.reason)
    if conflict.remedies:
        yield Paragraph("Any one of these changes gives the scenario a plan:")
        yield Bullets(tuple(remedy.text for remedy in conflict.remedies))
    is_marked = conflict.buses or conflict.lines
    yield Picture(
        "map",
        "The grid",
        "Red marks where the conditions conflict." if is_marked else "The grid, with no islands.",
        partial(draw_unsplit_grid, case, positions, conflict.buses, conflict.lines),
        aspect=map_aspect(positions),
    )
