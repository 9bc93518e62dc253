"""Turn a strategy into an outline: the closings, starts and pick-ups from one period to the end.

Each task in turn takes the soonest periods that the earlier ones leave it. Systems are judged by
their totals alone, so an outline only guides: each period is then settled on the real network.
Periods here count from 0, which is the first one that is not yet settled.
"""

import math
from typing import NamedTuple

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.restoration.kernels.grid import BALLAST_WAIT, NEVER, Grid
from ppsr_core.restoration.kernels.totals import add, add_rising, after_last_short
from ppsr_core.search.kernels.by_reference import by_reference
from ppsr_core.search.kernels.jit import as_whole, kernel, routine, step

SPARE, ABSORBABLE, BLOCK, CLOSINGS, LOAD = range(5)
_SLACK = 1e-7
# A path is closed at most this many periods sooner than its use needs.
_LEAD = 3
_MOST_RETRIES = 3
# In MW for one period: they only break ties.
_LATE_START, _EARLY_CHARGING = 1e-4, 1e-3

by_reference(Grid)


@by_reference
class Strategy(NamedTuple):
    """`tasks` are in order of priority. They number the units, then the buses, then the `ties`.

    Each bus is energised by its line in `feeders`. A unit waits until its period in `delays`.
    """

    tasks: Ints
    feeders: Ints
    ties: Ints
    delays: Ints


@by_reference
class Bookings(NamedTuple):
    """What is done or planned. `live` and `joined` are minutes, and `starts` count from period 1.

    `systems` names each island's system in each period, and `totals` holds what that system has
    left: MW, Mvar that it can absorb and closings. It also holds the block and the load that each
    period adds.
    """

    live: Floats
    islands: Ints
    starts: Ints
    joined: Floats
    systems: Ints
    totals: Floats


@by_reference
class Outline(NamedTuple):
    """`now` is the first period, counted from 1. No line or unit is used before it is `allowed`.

    Lines count as giving `charging` times their Mvar, and draws as `losses` times their MW.
    The results are the `plan`, the minute at which each line `closes` from its bus in `sources`,
    the place of the task that it is `needed_by`, and the load that each system `may_pick` up now.
    The last of `needed_by` is the task in hand.
    """

    now: int
    unserved_mw: float
    charging: float
    losses: float
    line_allowed: Ints
    unit_allowed: Ints
    line_prices: Floats
    past: Bookings
    plan: Bookings
    closes: Floats
    sources: Ints
    needed_by: Ints
    may_pick: Floats
    served: Floats
    path: Ints


@kernel
def book_started_units(grid: Grid, outline: Outline) -> None:
    past = outline.past
    for unit in range(len(past.starts)):
        start = past.starts[unit]
        if start != NEVER:
            _book_unit(grid, outline, past, unit, as_whole(start - outline.now))


@kernel
def draw_up(grid: Grid, outline: Outline, strategy: Strategy) -> float:
    return cost_of(grid, outline, strategy)


@routine
def cost_of(grid: Grid, outline: Outline, strategy: Strategy) -> float:
    """The weighted energy unserved from now on, in MW for one period."""
    plan, units = outline.plan, len(grid.unit_bus)
    _reset(outline)
    # A task that finds no room may find some once the later ones have brought more power.
    failures = _book_tasks(grid, outline, strategy)
    for _ in range(_MOST_RETRIES if failures else 0):
        before, failures = failures, _book_tasks(grid, outline, strategy)
        if not 0 < failures < before:
            break
    last_start = 0
    for start in plan.starts:
        last_start = last_start if start == NEVER else max(last_start, start - outline.now)
    cost = _pick_up(grid, outline, last_start) + grid.last_start_price * last_start
    for line in range(len(grid.minutes)):
        if outline.closes[line] < math.inf:
            early = outline.now + last_start - outline.closes[line] / MINUTES_PER_PERIOD
            cost += outline.line_prices[line] + _EARLY_CHARGING * grid.charging[line] * max(
                early, 0
            )
    for island in range(len(plan.joined)):
        for period in range(len(outline.served)):
            if plan.systems[island, period] != island:
                break
            cost += grid.apart_price
    for unit in range(units):
        start = plan.starts[unit]
        cost += grid.waiting_price[unit] * (min(start, grid.counted_periods + 1) - 1)
        cost += grid.missing_price[unit] * (start == NEVER or start > grid.latest[unit])
        cost += _LATE_START * min(start, outline.now + len(outline.served))
    return cost


@routine
def _book_tasks(grid: Grid, outline: Outline, strategy: Strategy) -> int:
    """Return how many found no room. Load is energised no sooner than there is power for it."""
    plan, units, buses = outline.plan, len(grid.unit_bus), len(grid.load)
    has_power = failures = 0
    for place, task in enumerate(strategy.tasks):
        outline.needed_by[-1] = place
        if task >= units + buses:
            tie = as_whole(strategy.ties[task - units - buses])
            failures += not _synchronise(grid, outline, strategy, tie)
        elif task >= units:
            failures += not _energise_path(
                grid, outline, strategy, as_whole(task - units), has_power
            )
        elif plan.starts[task] == NEVER and strategy.delays[task] != NEVER:
            period = _start(grid, outline, strategy, as_whole(task))
            has_power = period if grid.capacity[task] > 0 and period != NEVER else has_power
            failures += plan.starts[task] == NEVER
    return failures


@step
def _reset(outline: Outline) -> None:
    past, plan = outline.past, outline.plan
    for bus in range(len(plan.live)):
        plan.live[bus], plan.islands[bus] = past.live[bus], past.islands[bus]
    for unit in range(len(plan.starts)):
        plan.starts[unit] = past.starts[unit]
    for line in range(len(outline.closes)):
        outline.closes[line] = math.inf
    for island in range(len(plan.joined)):
        plan.joined[island] = past.joined[island]
        for period in range(len(outline.served)):
            plan.systems[island, period] = past.systems[island, period]
            for kind in range(LOAD + 1):
                plan.totals[kind, island, period] = past.totals[kind, island, period]


@step
def other_end(grid: Grid, line: int, bus: int) -> int:
    return grid.ends[0, line] + grid.ends[1, line] - bus


@step
def _period_of(outline: Outline, minute: float) -> int:
    return max(0, math.ceil(minute / MINUTES_PER_PERIOD - 1e-9) - outline.now)


@step
def _ready(grid: Grid, line: int, live: float) -> float:
    return max(live + grid.minutes[line], grid.soonest[line])


@step
def _minute_in(outline: Outline, period: int, ready: float, minutes: float) -> float:
    """Lines that take no whole periods close early in one, so that the next can follow sooner."""
    early = MINUTES_PER_PERIOD - min(minutes, 1) if minutes % MINUTES_PER_PERIOD else 0
    return max(ready, (outline.now + period) * MINUTES_PER_PERIOD - early)


@routine
def _climb(grid: Grid, outline: Outline, strategy: Strategy, bus: int) -> int:
    """Leave in `path` the bus and those above it, up to one that is booked. Return that's place."""
    place, outline.path[0] = 0, bus
    while outline.plan.live[bus] == math.inf:
        bus, place = other_end(grid, strategy.feeders[bus], bus), place + 1
        outline.path[place] = bus
    return place


@routine
def _energise_path(grid: Grid, outline: Outline, strategy: Strategy, bus: int, due: int) -> bool:
    length = _climb(grid, outline, strategy, bus)
    return _close_path(grid, outline, strategy, length, as_whole(0), due)


@routine
def _close_path(
    grid: Grid, outline: Outline, strategy: Strategy, length: int, left: int, due: int
) -> bool:
    """All but the last `left` lines of the path."""
    for place in range(length - 1, left - 1, -1):
        line, source = as_whole(strategy.feeders[outline.path[place]]), outline.path[place + 1]
        period = _first_closing(grid, outline, line, as_whole(source), due - place - _LEAD, 0.0)
        if period == NEVER:
            return False
        _energise(grid, outline, line, as_whole(source), period)
    return True


@routine
def _first_closing(
    grid: Grid, outline: Outline, line: int, source: int, soonest: int, drawn_mvar: float
) -> int:
    plan = outline.plan
    systems, periods = plan.systems[plan.islands[source]], len(outline.served)
    ready = _period_of(outline, _ready(grid, line, plan.live[source]))
    first = max(soonest, ready, outline.line_allowed[line] - outline.now)
    given = _given_mvar(grid, outline, line, other_end(grid, line, source)) - drawn_mvar
    if given > 0:
        first = after_last_short(plan.totals[ABSORBABLE], systems, first, periods, given)
    for period in range(first, periods):
        if plan.totals[CLOSINGS, systems[period], period] >= 1:
            return period
    return NEVER


@step
def _given_mvar(grid: Grid, outline: Outline, line: int, target: int) -> float:
    return outline.charging * (grid.charging[line] - grid.reactors[target])


@routine
def _energise(grid: Grid, outline: Outline, line: int, source: int, period: int) -> None:
    plan, target, minutes = outline.plan, other_end(grid, line, source), grid.minutes[line]
    ready = _ready(grid, line, plan.live[source])
    plan.live[target] = outline.closes[line] = _minute_in(outline, period, ready, minutes)
    plan.islands[target], outline.sources[line] = plan.islands[source], source
    outline.needed_by[line] = outline.needed_by[-1]
    systems = plan.systems[plan.islands[source]]
    plan.totals[CLOSINGS, systems[period], period] -= 1
    plan.totals[LOAD, systems[period], period] += grid.load[target]
    given = _given_mvar(grid, outline, line, target)
    add(plan.totals[ABSORBABLE], systems, period, len(systems), -given)


@routine
def _start(grid: Grid, outline: Outline, strategy: Strategy, unit: int) -> int:
    """Return the first period that had the MW for it."""
    plan, bus = outline.plan, as_whole(grid.unit_bus[unit])
    length = _climb(grid, outline, strategy, bus)
    island = as_whole(plan.islands[outline.path[length]])
    allowed = max(outline.unit_allowed[unit], strategy.delays[unit]) - outline.now
    has_power = _first_start(grid, outline, unit, island, as_whole(0))
    start = max(has_power, allowed)
    if start >= len(outline.served):
        return NEVER
    if not _close_path(grid, outline, strategy, length, as_whole(1), start):
        return NEVER
    if length == 0:
        start = _first_start(
            grid, outline, unit, island, max(start, _period_of(outline, plan.live[bus]))
        )
    else:
        # The unit's own draw helps to absorb its last line.
        line, source = as_whole(strategy.feeders[bus]), as_whole(outline.path[1])
        drawn = grid.drawn_mvar_per_mw * grid.draw[unit]
        closing = _first_closing(grid, outline, line, source, start - _LEAD, 0.0)
        while closing > start:
            together = _first_closing(grid, outline, line, source, start, drawn)
            start = _first_start(grid, outline, unit, island, together)
            closing = start if start == together else closing
        start = _first_start(grid, outline, unit, island, start)
        if start != NEVER:
            _energise(grid, outline, line, source, closing)
    if start != NEVER:
        plan.starts[unit] = outline.now + start
        _book_unit(grid, outline, plan, unit, start)
    return has_power


@step
def _cranking(grid: Grid, outline: Outline, unit: int, start: int) -> int:
    is_late = outline.now + start > grid.latest[unit]
    return grid.cold_cranking[unit] if is_late else grid.cranking[unit]


@routine
def _first_start(grid: Grid, outline: Outline, unit: int, island: int, start: int) -> int:
    spare, systems = outline.plan.totals[SPARE], outline.plan.systems[island]
    absorbable = outline.plan.totals[ABSORBABLE]
    needed = grid.draw[unit] * outline.losses * grid.reserve - _SLACK
    while start < len(systems):
        end = min(start + _cranking(grid, outline, unit, start), len(systems))
        enough = after_last_short(spare, systems, start, end, needed) if needed > 0 else start
        if grid.least_mvar[unit] > 0:
            given = outline.charging * grid.least_mvar[unit]
            absorbed = after_last_short(absorbable, systems, end, len(systems), given)
            enough = max(enough, start + absorbed - end) if given else enough
        if enough == start:
            return start
        start = enough
    return NEVER


@routine
def _book_unit(grid: Grid, outline: Outline, bookings: Bookings, unit: int, start: int) -> None:
    totals, systems = bookings.totals, bookings.systems[bookings.islands[grid.unit_bus[unit]]]
    running = min(start + _cranking(grid, outline, unit, start), len(systems))
    draw, capacity, first = grid.draw[unit], grid.capacity[unit], max(running, 0)
    add(totals[SPARE], systems, max(start, 0), running, -draw * outline.losses * grid.reserve)
    add(totals[ABSORBABLE], systems, max(start, 0), running, draw * grid.drawn_mvar_per_mw)
    if running == len(systems):
        return
    rise, block = capacity / grid.ramping[unit], capacity * grid.block_share
    add_rising(totals[SPARE], systems, running - grid.is_black_start[unit], rise, capacity)
    totals[BLOCK, systems[first], first] += block
    add(totals[ABSORBABLE], systems, first, len(systems), -grid.least_mvar[unit])
    ballast, most = grid.ballast * min(rise, block), grid.ballast * capacity
    if running + BALLAST_WAIT > 0:
        add_rising(totals[ABSORBABLE], systems, running + BALLAST_WAIT, ballast, most)


@routine
def _synchronise(grid: Grid, outline: Outline, strategy: Strategy, line: int) -> bool:
    plan, last = outline.plan, len(outline.served) - 1
    source, target = as_whole(grid.ends[0, line]), as_whole(grid.ends[1, line])
    ours = plan.systems[plan.islands[outline.path[_climb(grid, outline, strategy, source)]], last]
    theirs = plan.systems[plan.islands[outline.path[_climb(grid, outline, strategy, target)]], last]
    joined = max(plan.joined[ours], plan.joined[theirs])
    due = _period_of(outline, joined)
    if ours == theirs:
        return True
    for bus in (source, target):
        if not _energise_path(grid, outline, strategy, bus, due):
            return False
    live = max(plan.live[source], plan.live[target])
    ready = max(max(live, joined) + grid.synchronising_minutes, _ready(grid, line, live))
    after_both = math.ceil(max(live, joined) / MINUTES_PER_PERIOD - 1e-9) + 1 - outline.now
    first = max(_period_of(outline, ready), after_both, outline.line_allowed[line] - outline.now)
    totals, given = plan.totals, outline.charging * grid.charging[line]
    for period in range(last, first - 1, -1):
        if given > max(0, totals[ABSORBABLE, ours, period] + totals[ABSORBABLE, theirs, period]):
            first = period + 1
            break
    # A system with no black-start bus has a pace of its own only until it joins another.
    lost = grid.pace * (not (_sets_pace(grid, plan, ours) and _sets_pace(grid, plan, theirs)))
    closings = totals[CLOSINGS]
    while first <= last and closings[ours, first] + closings[theirs, first] < 1 + lost:
        first += 1
    if first > last:
        return False
    plan.joined[ours] = outline.closes[line] = _minute_in(outline, first, ready, grid.minutes[line])
    outline.sources[line], outline.needed_by[line] = source, outline.needed_by[-1]
    totals[CLOSINGS, ours, first] -= 1
    for period in range(first, last + 1):
        totals[ABSORBABLE, ours, period] -= given
        closings[ours, period] -= lost
        for kind in range(LOAD + 1):
            totals[kind, ours, period] += totals[kind, theirs, period]
        for island in range(len(plan.joined)):
            if plan.systems[island, period] == theirs:
                plan.systems[island, period] = ours
    return True


@step
def _sets_pace(grid: Grid, plan: Bookings, system: int) -> bool:
    is_found = False
    for island in range(len(plan.joined)):
        is_found |= grid.sets_pace[island] and plan.systems[island, -1] == system
    return is_found


@routine
def _pick_up(grid: Grid, outline: Outline, last_start: int) -> float:
    """As much as each period allows, less what later starts need. Return the energy unserved."""
    plan, periods = outline.plan, len(outline.served)
    spare, load, blocks = plan.totals[SPARE], plan.totals[LOAD], plan.totals[BLOCK]
    lasting, cold = outline.losses, outline.losses * grid.cold_factor
    served = cost = 0.0
    for period in range(periods):
        cooled = min(period + grid.cold_periods, periods)
        for system in range(len(plan.joined)):
            systems, left, block = (
                plan.systems[system],
                load[system, period],
                blocks[system, period],
            )
            if systems[period] != system:
                continue
            unheld = block
            for later in range(period + 1, last_start + 1):
                if unheld > 0 and spare[systems[later], later] < unheld * cold:
                    room = spare[systems[later], later] / (cold if later < cooled else lasting)
                    unheld = min(unheld, room)
            if period == 0:
                outline.may_pick[system] = max(unheld, 0.0) if unheld < block else math.inf
            mw = min(unheld, left, spare[system, period] / cold)
            mw *= mw > max(min(grid.least_pickup, left) - _SLACK, _SLACK)
            add(spare, systems, period, cooled, -mw * cold)
            add(spare, systems, cooled, periods, -mw * lasting)
            if period + 1 < periods:
                load[systems[period + 1], period + 1] += left - mw
                blocks[systems[period + 1], period + 1] += block
            served += mw
        outline.served[period] = served
        cost += (outline.unserved_mw - served) * (outline.now + period <= grid.counted_periods)
    beyond = max(0, grid.counted_periods + 1 - outline.now - periods)
    return cost + (outline.unserved_mw - served) * beyond
