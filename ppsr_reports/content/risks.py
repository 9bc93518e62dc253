"""The largest risks of a plan, from the plan itself and from the sweeps that were run on it."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Kind, Unit
from ppsr_core.case.wording import capitalised, counted, listed, megawatts
from ppsr_core.plan.flags import Concern, flags_of
from ppsr_core.plan.obstacles import missed_counts, missed_sentences, shortfall_sentence
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps import wording
from ppsr_core.sweeps.ranking import Effect, effect_of, is_answered, ranked
from ppsr_reports.content.basis import ac_caution, cautions, caveat
from ppsr_reports.content.blocks import Bullets
from ppsr_reports.content.events import source_words
from ppsr_reports.content.names import NamedSchedule

TITLE = "The largest risks"
_MOST_RISKS, _MOST_MISSED = 3, 2
# A margin is thin below this share of what the start draws, and a deadline within these periods.
_THIN_SHARE, _TIGHT_PERIODS = 0.1, 1
_FLAGGED = {
    Concern.LARGE_START: ("start is", "starts are", "large for the capacity that is running"),
    Concern.MVAR_LIMIT: ("unit comes", "units come", "near a Mvar limit"),
    Concern.LOW_OUTPUT: ("unit runs", "units run", "below minimum stable output"),
}


class Risk(NamedTuple):
    title: str
    text: str


def largest_risks(study: Study, schedule: NamedSchedule) -> list[Risk]:
    """What the plan already fails to do comes first, and then what one mishap would upset."""
    risks = chain(
        [Risk(caution.table, caution.text)]
        if (caution := ac_caution(study)) in cautions(study) and caution
        else [],
        _misses(schedule),
        _losses(study, schedule),
        _deadlines(schedule),
        _single_paths(schedule),
        _flags(schedule) if schedule.plan.full_load else _margins(schedule),
        _single_black_starts(schedule),
        [Risk("Studies are still needed", caveat(study, schedule.case))],
    )
    return list(islice(risks, _MOST_RISKS))


def risk_bullets(study: Study, schedule: NamedSchedule) -> Bullets:
    return Bullets(tuple(f"{title}. {text}" for title, text in largest_risks(study, schedule)))


def _misses(schedule: NamedSchedule) -> Iterator[Risk]:
    case, plan = schedule.case, schedule.plan
    if missed := missed_sentences(case, plan):
        yield Risk(capitalised(missed_counts(plan, case)), " ".join(missed[:_MOST_MISSED]))
    if plan.full_load and (short := shortfall_sentence(case, plan)):
        yield Risk("Not all the load comes back", short)
    if dark := case.as_shown.dark_buses:
        names = listed(map(schedule.names.bus, dark), 3)
        title = f"{counted(len(dark), 'bus is', 'buses are')} unreachable"
        yield Risk(title, f"No path leads from {source_words(case)} to {names}.")


def _losses(study: Study, schedule: NamedSchedule) -> Iterator[Risk]:
    """The worst loss of each sweep of this very scenario. Those that leave no plan come first."""
    risks: dict[Effect, dict[str, Risk]] = {Effect.NO_PLAN: {}, Effect.LATER: {}}
    losses = (each for each in study.sweeps if each.topic.is_loss and study.is_of_this_plan(each))
    for sweep in map(schedule.names.sweep, losses):
        rows = [entry.row for entry in ranked(sweep) if is_answered(entry.row)]
        if harms := [row for row in rows if effect_of(sweep, row) in risks]:
            worst, effect = harms[0], wording.effect(sweep, harms[0])
            text = (
                f"{effect}. Of the {counted(len(rows), 'loss', 'losses')} swept under "
                f"{wording.rules_of(schedule.case)}, {counted(len(harms), 'does', 'do')} harm."
            )
            if worst.failure:
                text = f"{effect}. It ranks first of the {counted(len(rows), 'step')} swept."
            title = wording.harm(worst)
            risks[effect_of(sweep, worst)].setdefault(worst.label, Risk(title, text))
    return (risk for each in risks.values() for risk in each.values())


def _deadlines(schedule: NamedSchedule) -> Iterator[Risk]:
    due = (step for step in schedule.steps if step.start and step.slack is not None)
    if tight := [step for step in due if 0 <= (step.slack or 0) <= _TIGHT_PERIODS]:
        step = min(tight, key=lambda step: (step.slack, not step.is_load))
        spare = clock(step.slack) if step.slack else "no time"
        yield Risk(
            f"{counted(len(tight), 'deadline is', 'deadlines are')} only just met",
            f"The {step.unit.label} has power at {clock(step.start)}, with {spare} to spare.",
        )


def _single_paths(schedule: NamedSchedule) -> Iterator[Risk]:
    def size(unit: Unit) -> float:
        return unit.cranking_mw if unit.kind is Kind.CRITICAL_LOAD else unit.capacity_mw

    alternates = schedule.alternates
    units = [step.unit for step in schedule.steps if step.start and step.unit.bus in alternates]
    if exposed := [u for u in units if not (found := alternates[u.bus]) or found.shared]:
        unit = max(exposed, key=size)
        which, why = "The largest" if exposed[1:] else "It", "It has no other path."
        if alternate := alternates[unit.bus]:
            why = f"Its alternate shares {listed((line.label for line in alternate.shared), 2)}."
        yield Risk(
            f"{counted(len(exposed), 'unit has', 'units have')} no separate alternate path",
            f"{which} is the {unit.label}, of {megawatts(size(unit))}. {why}",
        )


def _margins(schedule: NamedSchedule) -> Iterator[Risk]:
    steps = (step for step in schedule.steps if step.start and step.unit.draw_mw)
    spares = [(schedule.spare_at(step.unit.bus, step.start), step) for step in steps]
    if thin := [(mw, step) for mw, step in spares if mw < _THIN_SHARE * step.unit.draw_mw]:
        spare, step = min(thin, key=lambda pair: pair[0] / pair[1].unit.draw_mw)
        yield Risk(
            f"{counted(len(thin), 'start leaves', 'starts leave')} little power to spare",
            f"At {clock(step.start)}, the {step.unit.label} draws {megawatts(step.unit.draw_mw)}, "
            f"and its island has {megawatts(spare)} left.",
        )


def _flags(schedule: NamedSchedule) -> Iterator[Risk]:
    flags = flags_of(schedule.periods)
    for concern, (one, many, ending) in _FLAGGED.items():
        if alike := [flag for flag in flags if flag.concern is concern]:
            _, unit, periods, detail = alike[0]
            when = f"at {clock(periods[0])}"
            if concern is not Concern.LARGE_START:
                when = f"for {clock(len(periods))}"
            title = f"{counted(len(alike), one, many)} {ending}"
            yield Risk(
                title, f"{'One' if alike[1:] else 'It'} is the {unit.label}, {when}: {detail}."
            )


def _single_black_starts(schedule: NamedSchedule) -> Iterator[Risk]:
    units = {
        island: [s.unit for s in steps if s.unit.kind is Kind.BLACK_START and not s.unit.is_tie]
        for island, steps in schedule.steps_of.items()
    }
    cranking = (i for i in schedule.plan.islands if i.black_start not in schedule.case.surviving)
    if alone := [i for i in cranking if i.starts and len(units[i.black_start]) == 1]:
        island = max(alone, key=lambda island: len(island.starts))
        yield Risk(
            f"{counted(len(alone), 'island has', 'islands have')} only one black-start unit",
            f"In this plan, the island of the {units[island.black_start][0].label} has "
            f"{counted(len(island.starts), 'unit')} to start.",
        )
