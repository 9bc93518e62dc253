"""The rules of a plan that begins from a past, from survivors or with outages."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ppsr_core.case.clock import MINUTES_PER_PERIOD, clock, clock_minutes
from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Closing, Collapse, Plan
from ppsr_core.case.wording import listed
from ppsr_core.plan.actions import ShuntSwitching, UnitStart
from ppsr_core.plan.now import Now, plan_until
from ppsr_core.plan.replay import MOMENT, Replay, Shedding, whole_replay
from ppsr_core.plan.verify_switching import SLACK_MINUTES, order_fault, timing_faults


def event_faults(case: Case, plan: Plan) -> list[str]:
    """Each group of rules relies on those before it."""
    if faults := list(_list_faults(case, plan)):
        return faults
    now, replay = Now(case), whole_replay(case, plan)
    faults = [*_past_faults(now, plan), *_outage_faults(now, replay), *timing_faults(replay)]
    return faults or [*_standing_faults(replay, plan), *_drop_faults(now, replay, plan)]


def _list_faults(case: Case, plan: Plan) -> Iterator[str]:
    orders = [plan.closings] if plan.full_load else [each.switching for each in plan.islands]
    yield from filter(None, (order_fault(case, each, case.neighbours) for each in orders))
    units = {unit.id for unit in case.units_to_start}
    if wrong := [name for each in plan.islands for name, _ in each.tripped if name not in units]:
        yield f"only a unit to start can have tripped. Check {listed(wrong)}"
    if wrong := [each.bus for each in plan.pickups if each.bus not in case.ordinary_mw]:
        yield f"bus {listed(wrong)} has no ordinary load to pick up"
    last = plan.full_load.last_period if plan.full_load else 0
    if plan.full_load and any(each.period > last for each in plan.pickups):
        yield "each unit needs an output in every period up to the last pick-up"
    if not plan.full_load and any(each.period for each in plan.pickups):
        yield "short of full load, only the load that survived is served"
    if plan.full_load and any(each.pickups for each in plan.islands):
        yield "in a plan to full load, an island has no pick-ups of its own"


def _past_faults(now: Now, plan: Plan) -> Iterator[str]:
    case, done, kept = now.case, now.done, plan_until(plan, now.minute)

    def actions(of: Plan) -> Counter[object]:
        taken = whole_replay(case, of).actions
        return Counter(each for each in taken if not isinstance(each, Collapse | ShuntSwitching))

    has_changed = actions(done) != actions(kept) or not done.collapses <= kept.collapses
    stays = whole_replay(case, kept).end.live.keys() & now.islands.keys()
    has_changed |= any(plan.island_of[bus] != now.islands[bus] for bus in stays)
    islands = {each.black_start: each for each in kept.islands}
    pairs: list[tuple[Sequence[object], Sequence[object]]]
    pairs = [(each.states, islands[each.black_start].states) for each in done.islands]
    if done.full_load and kept.full_load:
        outputs = kept.full_load.outputs
        pairs.append((done.full_load.states, kept.full_load.states))
        pairs += [(row, outputs.get(name, row)) for name, row in done.full_load.outputs.items()]
    if has_changed or any(tuple(new[: len(old)]) != tuple(old) for old, new in pairs):
        yield f"it must keep all that has happened by {clock_minutes(now.minute)}"


def _outage_faults(now: Now, replay: Replay) -> Iterator[str]:
    case = now.case
    for step in replay.actions:
        if isinstance(step, Closing):
            line = case.line_by_id[step.line]
            if step.minute < case.back_at(line, step.minute):
                yield f"{line.label} is out of service at {clock_minutes(step.minute)}"
            elif now.minute < step.minute < (soonest := now.soonest(line)) - SLACK_MINUTES:
                yield f"{line.label} cannot be live before {clock_minutes(soonest)}"
        elif isinstance(step, UnitStart) and step.minute < case.back_at(step.unit, step.minute):
            yield f"the {step.unit.label} is out of service at {clock(step.start)}"


def _standing_faults(replay: Replay, plan: Plan) -> Iterator[str]:
    end = replay.end
    standing = {n: s.start for n, s in end.started.items() if s.unit.kind is not Kind.BLACK_START}
    if wrong := sorted({name for name, _ in standing.items() ^ plan.starts.items()}):
        yield f"its starts must be those that no event has undone. Check {listed(wrong)}"
    for tie in () if plan.full_load else end.ties:
        yield f"{replay.case.line_by_id[tie.line].label} joins two systems"


def _drop_faults(now: Now, replay: Replay, plan: Plan) -> Iterator[str]:
    """Load is dropped just where an event has made its bus dark, or its system sheds it."""
    dark = {pickup: each.period for each in replay.end.interruptions for pickup in each.pickups}
    for each in plan.pickups:
        due = dark.get(each, each.dropped)
        if (
            each.dropped != due
            or not each.period < (due or math.inf)
            or (due or 0) > now.period + 1
        ):
            yield f"the load picked up at bus {each.bus} cannot be dropped as the plan says"
    due_at = now.minute, len(now.case.outages)
    if any((each.minute, each.known) != due_at for each in plan.collapses - now.done.collapses):
        yield "a system collapses only as an event happens"
    shed = [
        (before.system_of[step.pickup.bus], step.pickup)
        for step, before in replay.steps()
        if isinstance(step, Shedding)
        and step.pickup.dropped == now.period + 1
        and step.pickup in before.picked.get(step.pickup.bus, ())
    ]
    left = replay.at((now.period + 1) * MINUTES_PER_PERIOD - MOMENT) if shed else replay.end
    for system, first in dict(reversed(shed)).items():
        kept = (p for bus, own in left.picked.items() if left.system_of[bus] == system for p in own)
        if any(each.period > first.period for each in kept):
            yield f"system {system} must shed its latest pick-ups first"
