"""What the slides say, to people who are new to restoration.

The Present view and the PowerPoint deck both draw these.
"""

from collections.abc import Collection, Iterator, Sequence
from statistics import median_low

from ppsr_core.case.clock import clock
from ppsr_core.case.edits import describe_edits
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.rules import checked_and_not
from ppsr_core.case.wording import capitalised, counted, listed, megawatts
from ppsr_core.plan.actions import UnitStart
from ppsr_core.plan.headline import closeness, outcome
from ppsr_core.plan.model import Island
from ppsr_core.plan.result import BoundStep, Result
from ppsr_core.plan.schedule import Schedule
from ppsr_core.scenarios.compare import Comparison, compare
from ppsr_core.scenarios.study import Study
from ppsr_core.sweeps.wording import summary
from ppsr_reports.charts.sweeps import part_names
from ppsr_reports.content.blocks import ColumnSpec, Holds, Slide, tabulate

# The outcome is never shown without what it rests on, so neither can be left out.
OPTIONAL_SLIDES = ("Islands", "Playback", "Schedule", "Critical loads", "How we know")
# As many as can be read from the back of a room.
_MOST_ISLANDS, _MOST_LOADS, _MOST_STEPS, _MOST_EDITS = 14, 8, 6, 3
_POWER = {
    Kind.BLACK_START: "with no help from the grid",
    Kind.GENERATOR: "once at full output",
    Kind.CRITICAL_LOAD: "given power again",
}
_STARTS = "An island starts a unit only when it has the power to spare."


def slides_of(
    study: Study, schedule: Schedule, result: Result, rivals: Sequence[str], parts: Collection[str]
) -> Iterator[Slide]:
    """Of the current scenario: the optional `parts`, and a slide for each rival and each sweep."""
    yield _outcome(schedule, result)
    if "Islands" in parts:
        yield _islands(schedule)
    if "Playback" in parts:
        yield Slide("playback", "Playback", "How the power comes back")
    if "Schedule" in parts:
        yield Slide("chart", "Schedule", "What starts when", _STARTS, picture="schedule")
    if "Critical loads" in parts and schedule.load_steps:
        yield _loads(schedule)
    for rival in rivals:
        yield _comparison(compare(study, rival, study.current))
    for part, sweep in zip(part_names(study.sweeps), study.sweeps, strict=True):
        yield Slide("chart", sweep.name, sweep.name, summary(sweep), picture=part, about=sweep)
    if "How we know" in parts:
        yield _proof(result, schedule.plan.restoration_time)
    yield _basis(study, schedule.case)


def _outcome(schedule: Schedule, result: Result) -> Slide:
    case, finish = schedule.case, schedule.plan.restoration_time
    proven, verdict = result.lower_bound >= finish, closeness(finish, result.lower_bound)
    rivals = "plan that keeps to the given islands" if case.pins else "other plan"
    lead = f"{verdict}: no {rivals} can finish sooner." if proven else f"{verdict}."
    times = (f"{name} at {clock(at)}" for name, at in schedule.milestones.items())
    note = " · ".join(time for time in times if not time.startswith("Last start"))
    cards = {}
    for kind, use in _POWER.items():
        if units := [unit for unit in case.active_units if unit.kind is kind]:
            mw = sum(u.cranking_mw if kind is Kind.CRITICAL_LOAD else u.capacity_mw for u in units)
            power = megawatts(round(mw) if mw >= 100 else mw)
            cards[counted(len(units), kind.noun)] = [f"{power} {use}"]
    return Slide(
        "outcome",
        "Outcome",
        outcome(finish),
        capitalised(lead),
        note=note,
        cards=cards,
        picture="map",
        tone="good" if proven else "",
    )


def _islands(schedule: Schedule) -> Slide:
    def black_start_mw(island: Island) -> float:
        return sum(unit.capacity_mw for unit in schedule.case.black_starts[island.black_start])

    islands = schedule.plan.islands
    last = sorted(islands, key=lambda island: -island.restoration_time)[:_MOST_ISLANDS]
    columns: list[ColumnSpec] = [
        ("Island", Holds.ISLAND, lambda island: island.black_start),
        ("Black start", Holds.MW, black_start_mw),
        ("Buses", Holds.NUMBER, lambda island: island.size(schedule.case)),
        ("All started", Holds.TIME, lambda island: island.restoration_time or "unused"),
    ]
    table = tabulate("", "", columns, (island for island in islands if island in last))
    title, lead = "The grid restarts as one island", "It grows outward from its black-start unit."
    if len(islands) > 1:
        title = f"{len(islands):,} islands restart side by side"
        ties = counted(len(schedule.ties), "tie line")
        lead = f"Each grows from its own black-start unit. {ties} can join them afterwards."
    note = f"The {len(last)} that finish last." if len(last) < len(islands) else ""
    return Slide("islands", "Islands", title, lead, note, table, picture="map")


def _loads(schedule: Schedule) -> Slide:
    """Loads with the least time in hand come first, then the largest of those with no deadline."""

    def label(step: UnitStart) -> str:
        name = schedule.name_of(step.unit)
        return f"{name} ({step.unit.bus})" if name else f"Bus {step.unit.bus}"

    loads = schedule.load_steps
    due = [step for step in loads if step.slack is not None]
    shown = (due + sorted(loads[len(due) :], key=lambda s: -s.unit.cranking_mw))[:_MOST_LOADS]
    half, last = median_low(step.start for step in loads), max(step.start for step in loads)
    who = f"All {len(loads):,} critical loads have" if len(loads) > 1 else "The critical load has"
    lead, order = "No deadline is set.", "largest"
    if due:
        lead = f"Every deadline is met: {len(due):,} of {len(due):,}."
        order = "tightest deadlines" if len(due) >= len(shown) else "tightest or largest"
    if half < last:
        lead = f"At least half have it by {clock(half)}. {lead}"
    columns: list[ColumnSpec] = [
        ("Load", Holds.TEXT, label),
        ("Island", Holds.ISLAND, lambda step: step.island),
        ("Demand", Holds.MW, lambda step: step.unit.cranking_mw),
        ("Has power", Holds.TIME, lambda step: step.start),
        ("Deadline", Holds.TIME, lambda step: step.unit.latest),
    ]
    note = f"The {len(shown)} {order} of {len(loads):,}." if len(shown) < len(loads) else ""
    title = f"{who} power by {clock(last)}"
    return Slide("loads", "Critical loads", title, lead, note, tabulate("", "", columns, shown))


def _comparison(comparison: Comparison) -> Slide:
    sides, lead = (comparison.before, comparison.after), comparison.caveat
    if all(side.plan for side in sides):
        moved = len(comparison.changed_buses)
        buses = counted(moved, "bus changes", "buses change") if moved else "No bus changes"
        lead = f"{lead} {buses} island.".strip()
    columns: list[ColumnSpec] = [
        ("Scenario", Holds.TEXT, lambda side: side.name),
        ("All started", Holds.TIME, lambda side: side.plan.restoration_time if side.plan else "—"),
        ("Its own edits", Holds.TEXT, lambda side: "; ".join(_few(side.own_edits, 2))),
        ("Why no plan", Holds.TEXT, lambda s: s.result.reason if s.result and not s.plan else ""),
    ]
    return Slide(
        "comparison",
        f"Against {comparison.before.name}",
        comparison.finding.removesuffix("."),
        lead,
        table=tabulate("", "", columns, sides),
        picture="comparison-map",
        about=comparison,
    )


def _proof(result: Result, finish: int) -> Slide:
    """The convergence of the bounds, told without the word "bound"."""
    # That nothing starts before the first period tells an audience nothing.
    steps = [step for step in result.history if step.upper_bound or step.lower_bound > 1]
    steps = steps or [BoundStep(result.seconds, result.lower_bound, finish, result.reason)]
    if len(steps) > _MOST_STEPS:
        stride = (len(steps) - 1) / (_MOST_STEPS - 1)
        steps = [steps[round(place * stride)] for place in range(_MOST_STEPS)]

    def news(step: BoundStep) -> str:
        earlier = steps[place - 1] if (place := steps.index(step)) else BoundStep(0, 1, None, "")
        sentences = []
        if step.upper_bound is not None and step.upper_bound != earlier.upper_bound:
            sentences.append(f"A plan is found that takes {clock(step.upper_bound)}.")
        if step.lower_bound > max(earlier.lower_bound, 1):
            sentences.append(f"Anything under {clock(step.lower_bound)} is proven impossible.")
        return " ".join(sentences)

    columns: list[ColumnSpec] = [
        ("After", Holds.TEXT, lambda step: f"{step.seconds:.{2 if step.seconds < 10 else 0}f} s"),
        ("Impossible under", Holds.TIME, lambda s: s.lower_bound if s.lower_bound > 1 else None),
        ("Best plan", Holds.TIME, lambda step: step.upper_bound),
        ("What is new", Holds.TEXT, news),
    ]
    title = "How we know that nothing is faster"
    ending = f"The two sides meet: {clock(finish)} is the fastest possible."
    if result.lower_bound < finish:
        title = "How close to the fastest?"
        between = f"{clock(max(result.lower_bound, 1))} and {clock(finish)}"
        ending = f"A gap remains: the fastest possible lies between {between}."
    lead = "The computer finds ever faster plans, and rules out times that no plan can meet."
    return Slide("proof", "How we know", title, lead, ending, tabulate("", "", columns, steps))


def _basis(study: Study, case: Case) -> Slide:
    edits = describe_edits(study.case, study.scenario().edits)
    given = _few(edits, _MOST_EDITS) or ["The grid as loaded, with no edit"]
    if assumed := sum(unit.assumed for unit in case.active_units):
        given.append(f"The figures of {counted(assumed, 'unit')} are assumed")
    if unreachable := case.as_shown.dark_buses:
        given.append(f"{counted(len(unreachable), 'bus is', 'buses are')} unreachable")
    checked = ["Each island is connected", "No island is ever short of megawatts"]
    if any(unit.earliest or unit.latest for unit in case.units_to_start):
        checked.append("Each start is within its time window")
    if case.balance_limit_mw is not None or case.island_limits_mw:
        checked.append("Each balance limit is kept")
    also, unchecked = checked_and_not(case)
    checked += [capitalised(listed(also))] if also else []
    counts = "megawatts and Mvar" if case.voltage else "megawatts only"
    claim = f"The model counts {counts}, and claims compliance with no standard."
    return Slide(
        "basis",
        "What it rests on",
        "What this plan rests on",
        " ".join([claim, *map(str, study.cautions[:1])]),
        cards={"Given": given, "Checked": checked, "Not checked": [*map(capitalised, unchecked)]},
        tone="bad" if study.cautions else "",
    )


def _few(sentences: Sequence[str], most: int) -> list[str]:
    if len(sentences) <= most:
        return list(sentences)
    return [*sentences[: most - 1], f"and {len(sentences) - most + 1} more edits"]
