"""Follow a strategy, period by period: propose actions, settle them, and withdraw what fails."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_up
from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.case.plan import Limit
from ppsr_core.power_flow.network import Indices
from ppsr_core.restoration.blame import blame_of, bottlenecks, to_withdraw
from ppsr_core.restoration.kernels.grid import NEVER, NONE, Flags
from ppsr_core.restoration.kernels.interior_point import MISSING_PRICE
from ppsr_core.restoration.kernels.outline import Outline, Strategy, draw_up
from ppsr_core.restoration.outlines import Lessons, outline_after, periods_needed
from ppsr_core.restoration.period import Period
from ppsr_core.restoration.proposals import Proposal, next_action, propose, pulls_across
from ppsr_core.restoration.settling import Failed, Settled, Settler, Wishes
from ppsr_core.restoration.spare_lines import spare_lines
from ppsr_core.restoration.strategies import unfinished

# Each failure makes the wait before the next try longer, and after so many it is given up.
_WAIT_GROWTH, _MOST_LOOP_FAILURES, _MOST_FAILURES = 1.3, 4, 12
_MOST_STEPS_BACK, _FAILURES_OF_A_STEP_BACK, _MOST_CAUTION = 40, 2, 4.0
# The prices of a start that keeps failing draw loops towards it, for some periods.
_PRESSURE, _PRESSURE_KEPT = 10 / MISSING_PRICE, 0.7
# While nothing happens, margins and the outline's Mvar limit fall by this factor a period.
_EASING, _LEAST_CHARGING, _LEAST_CAUTION = 0.7, 0.3, 0.05
# A strategy is mended once it loses this share of the load for a period.
_OFF_COURSE = 0.05
# Where the network holds back no load, a spare line must gain so many times more to be urgent.
_UNLIMITED_GAIN = 3
# Lines that seem to do harm are closed too once all else is done, or after so many idle periods.
_EARLY_IDLE = 2
# Where not all can be served, pick-ups end once they are down to this share of what is left.
_DWINDLED = 0.005
_NOTHING: Indices = np.zeros(0, np.intp)


class Style(NamedTuple):
    """The first three are for the `Lessons`. `caution` scales the margins of each flow.

    Spare lines that gain over `least_gain` MW may take the `spare_share` of the pace. A run that
    `is_faithful` closes first the spare lines that the plan before it would have by then.
    """

    charging: float = 0.85
    losses: float = 0.02
    weakness_price: float = 1.0
    caution: float = 1.0
    least_gain: float = 3.0
    spare_share: float = 0.5
    is_faithful: bool = False


class _System(NamedTuple):
    outcome: Settled | Failed
    lines: Indices
    units: Indices


class Run:
    """`mend` adapts a strategy that is off course. Outlines reach at least to the period `last`.

    If it `has_failed`, the system of the `stuck` buses had no state.
    """

    def __init__(
        self, settler: Settler, start: Period, strategy: Strategy, lessons: Lessons, style: Style,
        last: int, mend: Callable[[Outline, Strategy], Strategy],
    ) -> None:  # fmt: skip
        self._settler, self._start, self._last, self._mend = settler, start, last, mend
        self._strategy, self._lessons, self._style = strategy, lessons, style
        self._model, self._grid = start.model, start.model.grid
        self.period, self.strategies = start, {start.number: strategy}
        self.line_failures = np.zeros(len(self._model.lines), np.intp)
        self.unit_failures = np.zeros(len(self._model.units), np.intp)
        self.bottlenecks = np.zeros(len(self._model.lines))
        self._pressure, self._caution = np.zeros(len(start.prices)), style.caution
        self._forecast = self._due = np.inf
        self._idle = self._steps_back = 0
        self._has_dwindled = False
        self.stuck: Indices = _NOTHING
        self._closes_all = self.is_over = self.has_failed = self.is_cut_short = False

    @property
    def was_withdrawn(self) -> Flags:
        """By unit, whether its start or a line to its bus failed for want of an AC state."""
        is_stuck = np.zeros(len(self.period.live), bool)
        is_stuck[self._grid.ends[:, self.line_failures > 0]] = True
        is_stuck |= (self.period.live == np.inf) & self.line_failures.any()
        has_failed = (self.unit_failures > 0) | is_stuck[self._grid.unit_bus]
        return has_failed & (self._model.case.voltage is not None)

    def advance(self, is_hurried: Callable[[], bool]) -> None:
        """Settle one more period, or go back. A hurried run only lets its pick-ups cool."""
        before, style = self.period, self._style
        self.is_cut_short = is_hurried()
        is_done = not self._model.case.full_load and (before.starts != NEVER).all()
        if (
            self.is_cut_short or self._has_dwindled or is_done
        ) and before.number >= before.last_needed:
            self.is_over = True
            return
        # What is ruled out for this period alone is no lesson.
        allowed = self._lessons.copy()
        outline = outline_after(before, allowed, self._last)
        self._keep_on_course(outline)
        is_due = (self._model.followed_periods <= outline.now) & style.is_faithful
        spare = spare_lines(before, before.prices + self._pressure, self._closes_all, is_due)
        is_limited = before.limit[0] in (Limit.VOLTAGE, Limit.RATING) or self._pressure.max() > 0.1
        is_urgent = spare.gains > style.least_gain * (1 if is_limited else _UNLIMITED_GAIN)
        if not self._model.case.full_load:
            is_urgent &= self._pressure.max() > 0.1
            is_urgent |= is_due[spare.lines]
        self._pressure *= _PRESSURE_KEPT
        known: dict[object, Settled | Failed] = {}
        attempt = 0
        while True:
            if hurried := self._has_dwindled or is_hurried():
                allowed.allow_only(outline.now, [], [])
            proposal = propose(before, outline, self._strategy, spare, is_urgent, style.spare_share)
            if proposal.ties_apart.size:
                self._delay(proposal.ties_apart, _NOTHING, allowed)
                continue
            period = before.next(proposal.closings, proposal.starts)
            systems = self._settled(period, outline, proposal, known, hurried)
            settled = [each.outcome for each in systems if isinstance(each.outcome, Settled)]
            if len(settled) == len(systems):
                break
            for outcome, lines, units in systems:
                if isinstance(outcome, Failed) and not lines.size + units.size:
                    self._step_back(period, outcome)
                    return
                if isinstance(outcome, Failed):
                    self._withdraw(outline, outcome, lines, units, attempt, allowed)
            if attempt:
                tried = [closing.line for closing in proposal.closings]
                allowed.allow_only(outline.now, tried, proposal.starts)
            attempt += 1
        # The largest comes last, and says what limits the period.
        for each in sorted(settled, key=lambda each: each.block):
            each.enter(period)
        period.limit = before.limit if hurried else period.limit
        period.count_unserved()
        self.period, self.strategies[period.number] = period, self._strategy
        self._look_ahead(before, outline)

    def _keep_on_course(self, outline: Outline) -> None:
        """An order of tasks that suited the outline may not suit what has really happened."""
        before, grid = self.period, self._grid

        def forecast() -> float:
            cost = before.unserved + draw_up(grid, outline, self._strategy)
            cost -= (
                grid.apart_price * (np.arange(len(before.systems)) == outline.plan.systems.T).sum()
            )
            return cost - outline.line_prices[outline.closes < np.inf].sum()

        self._strategy = unfinished(before, self._strategy)
        expected, self._forecast = self._forecast, forecast()
        if self._forecast > expected + _OFF_COURSE * (grid.load.sum() + grid.last_start_price):
            self._strategy = self._mend(outline, self._strategy)
            self._forecast = forecast()
        self.strategies[before.number] = self._strategy

    def _settled(
        self, period: Period, outline: Outline, proposal: Proposal,
        known: dict[object, Settled | Failed], is_hurried: bool,
    ) -> list[_System]:  # fmt: skip
        """Each system, with its own lines and units. One that is `known` is not settled again."""
        grid, system_of, found = self._grid, period.system_of, []
        all_lines = np.array([closing.line for closing in proposal.closings], np.intp)
        all_units = np.array(proposal.starts, np.intp)
        pulls = pulls_across(self.period, outline, self.line_failures)
        # Only a settled period tells what is left after shedding, which a start may need.
        now, place = self._model.now, self._model.place
        shed = now.shed if period.number == now.period + 1 else ()
        just_shed = {system_of[place[each.bus]] for each in shed if each.bus in place}
        for system in sorted(set(system_of[self._model.roots].tolist()) - {NONE}):
            lines = all_lines[system_of[grid.ends[0, all_lines]] == system]
            units = all_units[system_of[grid.unit_bus[all_units]] == system]
            planned = np.unique(outline.plan.systems[period.systems == system, 0])
            is_held = is_hurried or system in just_shed
            unheld = 0.0 if is_held else outline.may_pick[planned].sum()
            key = system, lines.tobytes(), units.tobytes(), round(unheld, 1)
            if key not in known:
                wishes = Wishes(unheld, pulls, self._caution)
                known[key] = self._settler.settle(period, system, wishes)
            found.append(_System(known[key], lines, units))
        return found

    def _look_ahead(self, before: Period, outline: Outline) -> None:
        """With nothing left to do, the margins are given up, and then the run ends."""
        period, grid, lessons, delays = (
            self.period,
            self._grid,
            self._lessons,
            self._strategy.delays,
        )
        self._last = max(self._last, before.number + periods_needed(outline))
        due, self._due = self._due, next_action(before, outline)
        # An action that is put off again in every period will never be taken.
        is_planned = (
            self._due < np.inf and not period.number * MINUTES_PER_PERIOD <= due < self._due
        )
        is_started = period.starts != NEVER
        has_all = (grid.load - period.served).max() <= TOLERANCE_MW
        if (has_all or self._idle > grid.cold_periods) and delays[~is_started].any():
            self._strategy, self._idle = self._strategy._replace(delays=0 * delays), 0
        tries = np.append(
            lessons.line_allowed[period.closed == np.inf], lessons.unit_allowed[~is_started]
        )
        is_waiting = tries[tries < NEVER].max(initial=0) > period.number
        is_waiting |= not period.is_live[self._model.roots].all()
        is_waiting |= grid.soonest.max(initial=0) > period.number * MINUTES_PER_PERIOD
        may_gain = (period.curves < grid.capacity)[is_started].any()
        may_gain &= not (has_all and is_started.all())
        is_early = not is_started.all() and self._idle < _EARLY_IDLE
        has_acted = period.closings or period.picked.any() or period.number in period.starts
        if not (is_planned and (has_acted or may_gain)):
            lessons.charging *= _EASING * (lessons.charging > _LEAST_CHARGING)
            self._caution = max(_EASING * self._caution, _LEAST_CAUTION)
        is_busy = has_acted or is_planned or is_waiting or may_gain
        self._idle = 0 if is_busy else self._idle + 1
        self._closes_all |= has_all or not (is_planned or period.closings or is_early)
        recent = list(islice(period.back(), grid.cold_periods + 1))
        picked, left = sum(each.picked.sum() for each in recent), (grid.load - period.served).sum()
        is_last = not (
            is_planned or is_waiting or may_gain or any(each.closings for each in recent)
        )
        is_last &= self._closes_all and is_started.all()
        self._has_dwindled |= is_last and 0 < picked < _DWINDLED * min(
            left, period.served.sum() / 10
        )
        wait = periods_up(max(grid.synchronising_minutes, grid.minutes.max(initial=0)))
        self.is_over = self._idle > max(grid.cold_periods, wait, 3) + 1

    def _withdraw(
        self, outline: Outline, failed: Failed, lines: Indices, units: Indices, attempt: int,
        allowed: Lessons,
    ) -> None:  # fmt: skip
        is_planned = outline.closes[lines] <= outline.now * MINUTES_PER_PERIOD + 1e-9
        of_units = (self._strategy.tasks == units[:, None]).argmax(axis=1) if units.size else units
        places = np.append(np.where(is_planned, outline.needed_by[lines], np.inf), of_units)
        blame = blame_of(self._grid, failed, lines, units)
        is_gone = to_withdraw(blame, places, failed.missed, attempt)
        lines, units = lines[is_gone[: len(lines)]], units[is_gone[len(lines) :]]
        if failed.flow and failed.missed < np.inf and units.size:
            self._pressure += _PRESSURE * failed.prices * self.unit_failures[units].any()
            worth = (self._grid.capacity + self._grid.waiting_price)[units].sum()
            self.bottlenecks += worth * bottlenecks(self.period, failed)
        self._delay(lines, units, allowed)

    def _delay(self, lines: Indices, units: Indices, allowed: Lessons) -> None:
        def next_try(failures: Indices, most: Indices | int) -> Indices:
            waits = np.round(_WAIT_GROWTH ** (failures - 1)).astype(np.intp)
            return np.where(failures > most, NEVER, self.period.number + 1 + waits)

        ours, theirs = self.period.system_of[self._grid.ends[:, lines]]
        most = np.where((ours == theirs) & (ours != NONE), _MOST_LOOP_FAILURES, _MOST_FAILURES)
        self.line_failures[lines] += 1
        self.unit_failures[units] += 1
        for lessons in (self._lessons, allowed):
            lessons.line_allowed[lines] = next_try(self.line_failures[lines], most)
            lessons.unit_allowed[units] = next_try(self.unit_failures[units], _MOST_FAILURES)

    def _step_back(self, period: Period, failed: Failed) -> None:
        """Even to do nothing has no state, as when cold load has decayed. A recent action waits."""
        self._steps_back, self.stuck = self._steps_back + 1, failed.buses
        self.has_failed = self._steps_back > _MOST_STEPS_BACK or self.period is self._start
        number = max(period.number - self._grid.cold_periods - self._steps_back, self._start.number)
        since = max(number * MINUTES_PER_PERIOD, self._model.now.minute)
        is_recent = (period.closed > since) & (period.closed < np.inf)
        lines = np.flatnonzero(is_recent & np.isin(self._grid.ends[0], failed.buses))
        blame = blame_of(self._grid, failed, lines, _NOTHING)
        # A unit that must give Mvar begins to as it ends its cranking.
        is_new = (period.periods_running == 0) & (period.starts > self._start.number)
        is_new &= ~self._grid.is_black_start
        units = np.flatnonzero(is_new & np.isin(self._grid.unit_bus, failed.buses))
        if (units := units[self._grid.least_mvar[units] > 0]).size:
            number = int(period.starts[units].min()) - 1
            self.unit_failures[units] += _FAILURES_OF_A_STEP_BACK
            self.period = period.at(number)
            self._delay(_NOTHING, units, self._lessons)
        elif blame.max(initial=0) > 0:
            suspects = lines[to_withdraw(blame, period.closed[lines], failed.missed, 0)]
            number = periods_up(period.closed[suspects].min()) - 1
            self._delay(suspects, _NOTHING, self._lessons)
        self._strategy, self._forecast = self.strategies[number], -np.inf
        self.period, self.is_over, self._idle = period.at(number), self.has_failed, 0
        self._has_dwindled = False
        self._caution = min(max(2 * self._caution, 0.1), _MOST_CAUTION)
