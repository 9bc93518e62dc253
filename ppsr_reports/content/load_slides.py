"""The slides that only a plan to full load has, or that it words in its own way."""

from collections.abc import Iterator

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.wording import counted, figure, megawatts
from ppsr_core.plan.headline import choice_words, energy_outcome
from ppsr_core.plan.load_curve import SERVED_WITHIN_MW
from ppsr_core.plan.obstacles import binding_sentence, missed_counts, shortfall_sentence
from ppsr_core.plan.periods import Periods
from ppsr_core.plan.result import Result
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.content.blocks import Slide

_USES = {
    Kind.BLACK_START: "with no help from the grid",
    Kind.GENERATOR: "once at full output",
    Kind.CRITICAL_LOAD: "given power again",
}


def outcome(schedule: Schedule, result: Result) -> Slide:
    case, plan, curve = schedule.case, schedule.plan, schedule.periods.load_curve
    title = "No ordinary load to bring back"
    if curve.served_mw[-1] > SERVED_WITHIN_MW:
        share = "All" if curve.period_of(100) else f"{figure(curve.percent_served)}% of"
        title = f"{share} the load is back by {clock(curve.period_of(100) or len(curve.served_mw))}"
    elif curve.load_mw:
        title = "None of the load comes back"
    pins = f", with the {choice_words(case, 'given islands')}" * bool(case.all_pins)
    shown = ("Half the load", "90% of the load", "One system")
    notes = [f"{name} at {clock(at)}" for name, at in schedule.milestones.items() if name in shown]
    notes += [shortfall_sentence(case, plan).removesuffix("."), missed_counts(plan)]
    served = f"{megawatts(curve.served_mw.item(-1))} of load served"
    cards = {served: [f"of {megawatts(curve.load_mw)} of ordinary load"]} if curve.load_mw else {}
    return Slide(
        "outcome",
        "Outcome",
        title,
        f"{energy_outcome(result, case)}{pins}.",
        " · ".join(filter(None, notes)),
        cards=cards | dict(unit_cards(schedule)),
        picture="map",
    )


def unit_cards(schedule: Schedule) -> Iterator[tuple[str, list[str]]]:
    """Those that are on in the end, kind by kind."""
    alike: dict[str, list[Unit]] = {}
    for unit in sorted(schedule.case.active_units, key=lambda unit: list(Kind).index(unit.kind)):
        alike.setdefault(unit.noun, []).append(unit)
    for noun, units in alike.items():
        started, kind = [unit for unit in units if unit.id in schedule.step_of], units[0].kind
        is_load, off = kind is Kind.CRITICAL_LOAD, len(units) - len(started)
        mw = sum(unit.cranking_mw if is_load else unit.capacity_mw for unit in started)
        use = "served" if is_load else "of capacity"
        if not (schedule.case.full_load or schedule.case.survivors or units[0].is_tie):
            use = _USES[kind]
        rest = f"; {off:,} more {'lost' if kind is Kind.BLACK_START else 'left out'}" * bool(off)
        yield (
            counted(len(started), noun),
            [f"{megawatts(round(mw) if mw >= 100 else mw)} {use}{rest}"],
        )


def joining_sentence(periods: Periods) -> str:
    """Nothing, where one island stays whole."""
    left = len(set(periods.replay.end.system_of.values()))
    systems = "one system" if left == 1 else f"{left:,} systems"
    if periods.ties and not periods.replay.end.interruptions:
        return f"The islands synchronise into {systems} by {clock(periods.ties[-1].period)}."
    if periods.ties or left != len(periods.plan.islands):
        return f"After the events, the grid ends as {systems}." if left else "The grid ends dark."
    return "The islands stay apart in this plan." * (left > 1)


def load(schedule: Schedule) -> Slide:
    lead = binding_sentence(schedule.plan)
    return Slide("chart", "Load", "When the load comes back", lead, picture="load")


def checked(case: Case) -> list[str]:
    switching = "Switching time, pace" if case.switching_minutes is not None else "Pace"
    items = [
        "No system is ever short of megawatts",
        f"{switching}, block size, cold load and ramps",
    ]
    items.append(
        "The differences across ties and loops" if case.voltage else "The waits to synchronise"
    )
    if limits := case.voltage:
        items.append("An AC state in each period" + ", within line ratings" * limits.ratings)
    return items
