"""The right answer for a tiny case, by trying every split and every schedule.

It reads only the plain fields of a case and shares no logic with the product. A split maps each
bus to the black-start bus of its island. None stands for "no plan at any horizon".
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import ceil

# The extra is for rounding, so that a miss of just 1e-6 MW passes as it does on paper.
TOLERANCE_MW = 1e-6 + 9e-10


def optimum(case):
    """The least restoration time."""
    return min((time for _, time in timed_splits(case)), default=None)


def optimal_splits(case):
    """Every split that reaches the optimum."""
    timed = timed_splits(case)
    best = min((time for _, time in timed), default=None)
    return [split for split, time in timed if time == best]


def timed_splits(case):
    """Every split that has a plan, with its best restoration time."""
    roots = _roots(case)
    others = sorted(_reach(_lines(case), roots, _live_buses(case)) - set(roots))
    splits = (
        dict(zip(roots + others, roots + list(choice), strict=True))
        for choice in product(roots, repeat=len(others))
    )
    return [(split, time) for split in splits if (time := split_time(case, split)) is not None]


def split_time(case, split):
    """The best restoration time of one split; None also if the split itself breaks a rule."""
    times = island_times(case, split)
    return None if times is None or None in times.values() else max(times.values())


def island_times(case, split):
    """Each island's own best time, or None if the split itself breaks a rule."""
    if not _obeys_rules(case, split):
        return None
    units = [_under_the_rules(case, split, unit) for unit in _active_units(case)]
    return {
        root: island_time(tuple(unit for unit in units if split[unit.bus] == root))
        for root in _roots(case)
    }


@cache
def island_time(units):
    """The earliest last start of one island's units, black-start units included.

    Walks forward through every combination of ages. Once the windows have all opened or closed and
    the black-start units are at full output, one period is like the next, so the walk ends when it
    meets no new combination.
    """
    sources = [unit for unit in units if unit.kind == "BS"]
    others = [unit for unit in units if unit.kind != "BS"]
    if not others:
        return 0
    oldest = [_steady_age(unit) for unit in others]
    windows = [end for unit in others for end in (unit.earliest, unit.latest) if end]
    timeless = 1 + max([*map(_steady_age, sources), *windows])

    def holds(period, ages):
        total = sum(output(unit, period) for unit in sources) + sum(map(output, others, ages))
        return total >= -TOLERANCE_MW

    def holds_for_ever(period, ages):
        return all(holds(period + n, [age + n for age in ages]) for n in range(max(oldest) + 1))

    states, seen, period = {(0,) * len(others)}, set(), 0
    while states:
        period += 1
        moves = {after for ages in states for after in _moves(others, oldest, ages, period)}
        states = {ages for ages in moves - seen if holds(period, ages)}
        if any(all(ages) and holds_for_ever(period, ages) for ages in states):
            return period
        if period >= timeless:
            seen |= states
    return None


def output(unit, age):
    """MW in the unit's `age`-th period; age 0 is before its start."""

    def ramped(periods):
        return unit.capacity_mw * min(max(periods / max(unit.ramping_periods, 1), 0), 1)

    if age == 0:
        return 0
    if unit.kind == "BS":
        return ramped(age - unit.cranking_periods)
    if unit.kind == "CL" or age <= unit.cranking_periods:
        return -unit.cranking_mw
    return ramped(age - unit.cranking_periods - 1)


def _under_the_rules(case, split, unit):
    """The unit with its draw raised by the reserve, and its window opening once its bus is live."""
    if unit.kind == "BS":
        return unit
    unit = replace(unit, cranking_mw=unit.cranking_mw * (1 + case.reserve_percent / 100))
    if case.switching_minutes is None and case.voltage is None:
        return unit
    root = split[unit.bus]
    idle = min(u.cranking_periods for u in _active_units(case) if (u.kind, u.bus) == ("BS", root))
    minute = 5 * (idle + 1) + min(_path_minutes(case, split, [root], unit.bus))
    return replace(unit, earliest=max(unit.earliest or 1, ceil(minute / 5)))


def _path_minutes(case, split, path, goal):
    """The exact time of every way in which the path can go on to the goal within its island."""
    if path[-1] == goal:
        yield 0
        return
    for line in case.lines:
        if line.in_service and not line.kept_open and path[-1] in (line.source, line.target):
            bus = line.target if line.source == path[-1] else line.source
            is_allowed = all(fed.get(bus, line) is line for _, fed in _approved(case))
            if bus not in path and split.get(bus) == path[0] and is_allowed:
                own = line.switching_minutes
                minutes = case.switching_minutes if own is None else own
                step = 0 if case.switching_minutes is None else Fraction(str(minutes))
                yield from (step + rest for rest in _path_minutes(case, split, [*path, bus], goal))


def _steady_age(unit):
    return 1 if unit.kind == "CL" else unit.cranking_periods + unit.ramping_periods + 2


def _moves(units, oldest, ages, period):
    """The ages one period on, for each choice of units to start in it."""
    older = [min(age + 1, most) if age else 0 for age, most in zip(ages, oldest, strict=True)]
    waiting = [index for index, age in enumerate(ages) if not age]
    if any(period > (units[index].latest or period) for index in waiting):
        return
    allowed = [index for index in waiting if period >= (units[index].earliest or 1)]
    for count in range(len(allowed) + 1):
        for started in combinations(allowed, count):
            yield tuple(1 if index in started else age for index, age in enumerate(older))


def _obeys_rules(case, split):
    live, lines, roots = _live_buses(case), _lines(case), _roots(case)
    if any(split.get(root) != root for root in roots) or not set(split.values()) <= set(roots):
        return False
    if any(split.get(bus) != root for bus, root in case.pins.items() if bus in live):
        return False
    if any(split.get(bus) != root for root, fed in _approved(case) for bus in fed):
        return False
    for root in roots:
        members = {bus for bus, island in split.items() if island == root}
        if _reach(lines, [root], members & live) != members:
            return False
        limit = case.island_limits_mw.get(root, case.balance_limit_mw)
        counted = members if case.balance_counts_black_start else members - {root}
        net = sum(b.generation_mw - b.load_mw for b in case.buses if b.id in counted)
        if limit is not None and abs(net) > limit + TOLERANCE_MW:
            return False
    has_every_unit = all(unit.bus in split for unit in _active_units(case))
    return has_every_unit and set(split) == _reach(lines, roots, live)


def _approved(case):
    """For each approved path that is whole: its black-start bus, and the line into each other."""
    for unit in (unit for unit in _active_units(case) if unit.id in case.approved_paths):
        bus, fed = unit.bus, {}
        for name in reversed(case.approved_paths[unit.id]):
            fed[bus] = line = next(line for line in case.lines if line.id == name)
            bus = line.source if line.target == bus else line.target
        is_closable = all(line.in_service and not line.kept_open for line in fed.values())
        if is_closable and bus in _roots(case) and {*fed} <= _live_buses(case) - {*_roots(case)}:
            yield bus, fed


def _live_buses(case):
    return {bus.id for bus in case.buses if bus.in_service}


def _active_units(case):
    live = _live_buses(case)
    return [unit for unit in case.units if unit.in_service and unit.bus in live]


def _roots(case):
    return sorted({unit.bus for unit in _active_units(case) if unit.kind == "BS"})


def _lines(case):
    return [{x.source, x.target} for x in case.lines if x.in_service and not x.kept_open]


def _reach(lines, starts, within):
    reached = set(starts)
    while new := {bus for ends in lines if ends & reached for bus in ends & within} - reached:
        reached |= new
    return reached
