"""A study's current scenario as a report."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from ppsr_core.case.errors import InputError
from ppsr_core.case.model import Case
from ppsr_core.layout.positions import with_neighbours, with_positions
from ppsr_core.plan.headline import headline
from ppsr_core.plan.result import Conflict, EnergyBound, Result, Status
from ppsr_core.plan.schedule import Schedule
from ppsr_core.plan.verify import verify
from ppsr_core.scenarios.study import Study
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.content import basis, events, load_tables, plan_tables, procedure_tables, risks
from ppsr_reports.content.alternatives import comparison_of, reference_of, sweeps_of
from ppsr_reports.content.blocks import (
    Block,
    Bullets,
    Paragraph,
    Picture,
    Report,
    ReportTable,
    Section,
)
from ppsr_reports.content.names import NamedSchedule, Names, named_schedule
from ppsr_reports.content.plan_sections import appendix, brief, overview, plan_sections, playback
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
    study = _drawn(study)
    result, positions, names = verified_result(study), study.positions, Names(study.case_of())
    case, report = names.case, _empty_report(study, result)
    comparisons, comparison_tables = comparison_of(study)
    sweeps, sweep_tables = sweeps_of(study)
    others = (*comparison_tables, *sweep_tables)
    closing = (
        basis.edits(study, names),
        *comparisons,
        *sweeps,
        *basis.data_and_limits(study, case),
    )
    if result.plan is None:
        return replace(report, sections=(_no_plan(study, result), *closing), tables=lambda: others)
    schedule, bound = NamedSchedule(case, result.plan, names), result.energy_bound
    rivals = [reference] if (reference := reference_of(study)) else []
    stills = set(OPTIONAL_SLIDES) - {"Playback"}
    return replace(
        report,
        slides=tuple(slides_of(study, schedule, result, rivals, stills)),
        sections=(
            Section("Summary", (*overview(schedule), *basis.warnings(study, case))),
            Section(risks.TITLE, (risks.risk_bullets(study, schedule),)),
            *plan_sections(schedule, positions, bound),
            basis.energy_closeness(case, result)
            if result.plan.full_load
            else basis.closeness(names, result, result.plan.restoration_time),
            *closing,
        ),
        appendix=tuple(appendix(schedule, positions)),
        tables=lambda: (*_tables(schedule, bound), *others),
        colours=island_colours(case, schedule.spare),
        playback=playback(Schedule(names.original, result.plan), positions, bound),
    )


def compose_brief(study: Study) -> Report:
    """What a stakeholder needs, and one page can hold."""
    study = _drawn(study)
    report = _empty_report(study, result := verified_result(study))
    if result.plan is None:
        return replace(report, sections=(_no_plan(study, result),))
    schedule = named_schedule(study.case_of(), result.plan)
    others = (caution for caution in study.cautions if caution is not basis.ac_caution(study))
    cautions = (Paragraph(str(caution), is_warning=True) for caution in others)
    figures = Section("", (*cautions, *brief(schedule, study.positions, result.energy_bound)))
    listing = Section(risks.TITLE, (risks.risk_bullets(study, schedule), Paragraph(basis.NO_CLAIM)))
    return replace(report, sections=(figures, listing))


def _empty_report(study: Study, result: Result) -> Report:
    case, today = study.case_of(), date.today().isoformat()
    caveat = basis.caveat(study, case)
    return Report(case.name, study.current, today, headline(result, case), caveat, ())


def _tables(schedule: NamedSchedule, bound: EnergyBound | None) -> Iterator[ReportTable]:
    """In the order of the document."""
    case, periods = schedule.case, schedule.periods
    if case.has_events:
        yield events.table(schedule)
    yield from (plan_tables.islands(schedule), procedure_tables.black_starts(schedule))
    yield procedure_tables.paths(schedule, schedule.steps)
    yield from (procedure_tables.first_switching(schedule), procedure_tables.limits(case))
    yield procedure_tables.stabilising_loads(schedule)
    if case.full_load:
        yield load_tables.synchronising(periods)
    yield procedure_tables.ties(schedule, schedule.ties)
    yield procedure_tables.switching(schedule, schedule.steps_of)
    if case.full_load or case.voltage:
        yield plan_tables.set_points(schedule)
    yield from (plan_tables.start_up(schedule), plan_tables.critical_loads(schedule))
    yield plan_tables.buses(schedule)
    if case.full_load:
        yield from (
            load_tables.load(periods, bound),
            load_tables.stretches(periods, schedule.names),
        )
        yield from (load_tables.pickups(schedule), load_tables.systems(periods))
        yield from (load_tables.missed(periods), load_tables.flags(periods))
    elif case.has_events:
        yield load_tables.missed(periods)


def _drawn(study: Study) -> Study:
    """With a place for every bus of every scenario."""
    study = with_positions(study)
    cases = (study.case_of(each.name) for each in study.scenarios)
    return replace(study, positions=with_neighbours(study.positions, *cases))


def _no_plan(study: Study, result: Result) -> Section:
    case = study.case_of()
    blocks = (*basis.warnings(study, case), *_explanation(case, result, study.positions))
    return Section("Why there is no plan", blocks)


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
