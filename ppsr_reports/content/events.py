"""What a report says of a partial blackout, of events, and of what the latest one costs."""

from collections.abc import Iterator

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock_minutes
from ppsr_core.case.model import Case
from ppsr_core.case.wording import counted
from ppsr_core.plan.consequences import Consequences
from ppsr_core.plan.incidents import Incident, incidents_of
from ppsr_core.plan.schedule import Schedule
from ppsr_reports.content.blocks import (
    Block,
    Bullets,
    ColumnSpec,
    Holds,
    Paragraph,
    ReportTable,
    Slide,
    tabulate,
)

TITLE = "Events"
_MOST_LISTED, _MOST_ON_A_SLIDE = 40, 3


def opening(case: Case) -> str:
    return f"After a {'partial' if case.survivors else 'total'} blackout"


def reach(case: Case) -> str:
    """What a plan does to the buses that are live in the end."""
    return "ends with power at" if case.has_events else "energises"


def source_words(case: Case) -> str:
    """What an island grows from: 'a black-start unit or a neighbour's tie'."""
    own = (units for root, units in case.black_starts.items() if root not in case.surviving)
    nouns = dict.fromkeys(f"a {unit.noun}" for units in own for unit in units)
    sources = [*nouns, *["a part of the grid that survived"] * bool(case.surviving)]
    return " or ".join(filter(None, [", ".join(sources[:-1]), *sources[-1:]]))


def consequences(schedule: Schedule) -> list[str]:
    return Consequences(schedule.case, schedule.plan).sentences if schedule.case.past else []


def table(schedule: Schedule) -> ReportTable:
    columns: list[ColumnSpec] = [
        ("Time", Holds.TIME, lambda each: each.minute / MINUTES_PER_PERIOD),
        ("Island", Holds.ISLAND, lambda each: schedule.island_at(each.bus, each.minute)),
        ("What happens", Holds.TEXT, lambda each: f"{each.words}."),
    ]
    return tabulate("events", "What happens, in time order", columns, incidents_of(schedule))


def blocks(schedule: Schedule) -> Iterator[Block]:
    if sentences := consequences(schedule):
        yield Paragraph(
            f"This is a replan. Its steps up to {clock_minutes(schedule.case.now)} are done "
            "already, and the rest are planned again. Its counts are those at its end."
        )
        yield Bullets(tuple(sentences))
    if (happened := table(schedule)).rows:
        yield happened.leading(_MOST_LISTED)


def summary(schedule: Schedule) -> Iterator[Paragraph]:
    """For a page with little room."""
    if words := " ".join(consequences(schedule)[:3]) or _few(incidents_of(schedule)):
        yield Paragraph(words)


def slide(schedule: Schedule) -> Slide:
    case, incidents = schedule.case, incidents_of(schedule)
    if not (sentences := consequences(schedule)):
        survived = [each for each in incidents if not each.period]
        damaged = [each for each in incidents if each.period and not each.minute]
        parts = {"What survived": survived, "What is damaged": damaged}
        cards = {title: [_few(own)] for title, own in parts.items() if own}
        return Slide("risks", TITLE, "What the blackout left", cards=cards)
    event, dark, cost, changes = sentences
    earlier = _few([each for each in incidents if each.minute < case.now and not each.shed])
    cards = {"What happened": [f"{event} {dark}"], "What it costs": [f"{cost} {changes}"]}
    cards |= {"Before that": [earlier]} if earlier else {}
    return Slide("risks", TITLE, f"Replanned at {clock_minutes(case.now)}", cards=cards)


def _few(incidents: list[Incident]) -> str:
    told = [e.timed_sentence if e.minute else e.sentence for e in incidents[:_MOST_ON_A_SLIDE]]
    rest = len(incidents) - len(told)
    return " ".join([*told, *[f"{counted(rest, 'more event')}."] * (rest > 0)])
