"""Seeded events on any plan, and checks of a replan that use none of the product's replay."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, product

from ppsr_core import InputError, Kind, Options, Outage, after_event, verify
from ppsr_core.case.edits import apply_edits
from ppsr_core.case.events import SetDamage, SetSurvivors
from ppsr_core.methods.dispatch import run_method
from ppsr_core.methods.options import Shortcuts
from ppsr_core.plan.now import Now
from ppsr_core.restoration.first_period import with_systems_holding


def quick_result(case, seconds=3):
    """To full load the first plan, and short of it the best."""
    options = Options(workers=1, time_limit=seconds)
    return run_method(
        case, options, shortcuts=Shortcuts(any_plan=bool(case.full_load or case.voltage))
    )


def random_event(rng, case, plan):
    """A minute from now on, and up to two losses. Most are of what the plan uses."""
    last = plan.full_load.last_period if plan.full_load else plan.restoration_time + 2
    minute = case.now + 5 * int(max(last - case.now / 5, 1) * rng.random() ** 2)
    minute += rng.choice([0, 0, 0, 0, 1, 2.5, 4])
    used = {each.line for each in plan.closings}
    lines = [x.id for x in case.lines if x.in_service for _ in range(3 if x.id in used else 1)]
    kinds = {Kind.GENERATOR: 3, Kind.BLACK_START: 1, Kind.CRITICAL_LOAD: 1}
    units = [u.id for u in case.units if u.in_service for _ in range(kinds[u.kind])]
    lost = {}
    for _ in range(rng.choice([0, 1, 1, 1, 1, 2, 2])):
        what, ids = rng.choice([("line", lines), ("unit", units)])
        name, back = rng.choice(ids), rng.choice([None, None, minute + rng.choice([2, 10, 35])])
        device = what == "line" and case.line_by_id[name].device
        lost[what, device or name] = Outage(what, name, back)
    return minute, tuple(lost.values())


def partial_blackout(rng, case):
    """Some buses round a generator survive, and something is damaged."""
    sources = [u.bus for u in case.active_units if u.kind is not Kind.CRITICAL_LOAD]
    buses = [rng.choice(sources)]
    for _ in range(rng.randint(0, max(3, len(case.buses) // 6))):
        buses += rng.sample(case.neighbours[bus := rng.choice(buses)] or (bus,), 1)
    what, items = rng.choice([("line", case.lines), ("unit", case.units)])
    damage = SetDamage(what, rng.choice(items).id, rng.choice([7, 20, 45]))
    edits = rng.choice(
        [[SetSurvivors(tuple(buses))], [damage], [SetSurvivors(tuple(buses)), damage]]
    )
    try:
        return apply_edits(case, edits)
    except InputError:
        return case


def replans(case, seed, count=3):
    """Each result in a chain of events, with its case. Every one is checked."""
    rng = random.Random(f"events {seed}")
    if seed % 4 == 3:
        case = partial_blackout(rng, case)
    result = quick_result(case)
    for _ in range(count):
        assert not [text for text in result.notices if "broke a rule" in text], result.notices
        yield case, result
        if (before := result.plan) is None:
            return
        assert verify(case, before) == []
        minute, lost = random_event(rng, case, before)
        case = after_event(case, before, minute, lost)
        result = quick_result(case)
        if result.plan:
            assert steps_until(result.plan, minute) == steps_until(case.past.plan, minute)
            assert not list(used_while_out(case, result.plan))
    yield case, result


def all_starts(plan):
    return {*plan.starts.items(), *(each for island in plan.islands for each in island.tripped)}


def steps_until(plan, minute):
    pickups = (replace(each, dropped=None) for each in plan.pickups)
    steps = {each for each in (*plan.closings, *pickups) if each.minute <= minute + 1e-9}
    return steps, {(unit, start) for unit, start in all_starts(plan) if 5 * start <= minute}


def used_while_out(case, plan):
    for place, outage in enumerate(case.outages):
        later = (
            o.minute
            for o in case.outages[place + 1 :]
            if (o.what, o.id) == (outage.what, outage.id)
        )
        until = min(outage.back or math.inf, next(later, math.inf))

        def is_out(minute, since=outage.minute, until=until):
            return since < minute < until

        if outage.what == "line":
            yield from (c for c in plan.closings if c.line == outage.id and is_out(c.minute))
            continue
        yield from (s for s in all_starts(plan) if s[0] == outage.id and is_out(5 * s[1]))
        outputs = plan.full_load.outputs.get(outage.id, ()) if plan.full_load else ()
        yield from (mw for period, mw in enumerate(outputs, 1) if mw > 0.005 and is_out(5 * period))


def can_finish_by(case, last):
    """Brute force for a replan on MW alone, without pins or limits, from its situation."""
    now, reserve = Now(case), 1 + case.reserve_percent / 100
    now = with_systems_holding(now)
    end = replace(now.replay.end, picked=now.situation.picked)
    systems = sorted(set(end.system_of.values()))
    dark = [bus for bus in case.neighbours if bus not in end.live]
    periods = range(now.period + 1, last + 1)

    def net(unit, start, period):
        mw = unit.output_mw(period - start + 1)
        return mw * (reserve if mw < 0 else 1)

    @cache
    def fits(system, firsts):
        own = [s for s in end.started.values() if end.system_of[s.unit.bus] == system]
        load = sum(p.mw for b, ps in end.picked.items() if end.system_of[b] == system for p in ps)
        spare = [sum(net(s.unit, s.start, p) for s in own) - load for p in periods]

        def go(period, waiting, spare):
            if not waiting or period > last:
                return not waiting
            ready = [unit for unit, first in waiting if first <= period]
            for size in range(len(ready), -1, -1):
                for units in combinations(ready, size):
                    left = [
                        mw + sum(net(u, period, p) for u in units)
                        for p, mw in zip(periods, spare, strict=True)
                    ]
                    rest = [each for each in waiting if each[0] not in units]
                    is_open = not any(unit.is_late_in(period + 1) for unit, _ in rest)
                    if min(left) >= -1.001e-6 and is_open and go(period + 1, rest, left):
                        return True
            return False

        return go(now.period + 1, firsts, spare)

    for owners in product(systems, repeat=len(dark)):
        owner = end.system_of | dict(zip(dark, owners, strict=True))
        live = {bus: minute * case.has_switching for bus, minute in end.live.items()}
        for bus in dark * len(dark):
            for line in case.lines_at[bus]:
                if owner[other := line.other_end(bus)] == owner[bus] and other in live:
                    minute = max(live[other] + case.minutes_to_close(line), now.soonest(line))
                    live[bus] = min(live.get(bus, math.inf), minute)
        if all(live.get(unit.bus, math.inf) <= 5 * last for unit in now.due):
            firsts = [
                (u, max(now.first_start(u), math.ceil(live[u.bus] / 5 - 1e-9))) for u in now.due
            ]
            if all(fits(s, tuple(f for f in firsts if owner[f[0].bus] == s)) for s in systems):
                return True
    return False
