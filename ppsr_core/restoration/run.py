"""Follow a strategy, period by period: propose actions, settle them, and withdraw what fails."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.plan.full_load import Limit
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.grid import NEVER, NONE
from ppsr_core.restoration.kernels.equations import BUS_ROWS, MVAR, MW
from ppsr_core.restoration.kernels.outline import ABSORBABLE, CLOSINGS, Outline, Strategy, draw_up
from ppsr_core.restoration.loops import Spare, across, may_synchronise, spare_lines
from ppsr_core.restoration.optimal_flow import MISSING_PRICE
from ppsr_core.restoration.outlines import Lessons, outline_after, periods_needed
from ppsr_core.restoration.period import Close, Period
from ppsr_core.restoration.settling import Settled, Settler, Wishes

LOG = False


@dataclass(frozen=True)
class Style:
    charging: float = 0.9
    losses: float = 0.02
    caution: float = 1.0
    loop_share: float = 0.5
    loop_gain: float = 3.0


class Run:
    def __init__(
        self, settler: Settler, start: Period, strategy: Strategy, lessons: Lessons, style: Style,
        last: int, mend: Callable[[Period, Lessons, Strategy], Strategy], most: Floats,
    ) -> None:  # fmt: skip
        self._settler, self._start, self.period = settler, start, start
        self.strategy, self.lessons, self._style, self._last = strategy, lessons, style, last
        self._model, self._mend, self._most = start.model, mend, most
        self.line_failures = np.zeros(len(self._model.lines), int)
        self.unit_failures = np.zeros(len(self._model.units), int)
        self._pressure = np.zeros(len(start.prices))
        self._idle = self._steps_back = 0
        self._caution = style.caution
        self._must_mend = False
        self.is_over = self.has_failed = False
        self.outline_cost = 0.0

    def advance(self, hurried: bool) -> None:
        """Settle one more period, or go back. A `hurried` run only lets its pick-ups cool."""
        before, grid = self.period, self._model.grid
        if hurried and before.number >= last_needed(before):
            self.is_over = True
            return
        if self._must_mend:
            self.strategy, self._must_mend = self._mend(before, self.lessons, self.strategy), False
        outline = outline_after(
            before, self.lessons, max(self._last - before.number, 2 * grid.cold_periods + 20)
        )
        spare = spare_lines(
            before, before.prices + self._pressure, self.lessons.line_allowed <= outline.now
        )
        self._pressure *= 0.7
        known: dict[object, Settled] = {}
        kept: tuple[set[int], set[int]] | None = (set(), set()) if hurried else None
        for attempt in range(100):
            closings, starts = self._proposals(outline, spare, kept)
            period = before.next(closings, starts)
            pulls, system_of = self._pulls(outline, period), period.system_of
            found, failed = [], []
            for system in np.unique(system_of[self._model.roots]).tolist():
                if system == NONE:
                    continue
                own = [each for each in closings if system_of[each.source] == system]
                units = [unit for unit in starts if system_of[grid.unit_bus[unit]] == system]
                planned = outline.plan.systems[period.systems == system, 0]
                unheld = 0.0 if hurried else outline.may_pick[np.unique(planned)].sum()
                key = system, tuple(own), tuple(units), round(unheld, 1)
                if key not in known:
                    most = self._most * (not hurried)
                    known[key] = self._settler.settle(
                        period, system, Wishes(unheld, most, pulls, self._caution)
                    )
                found.append(settled := known[key])
                if not settled.holds:
                    failed.append((settled, own, units))
            if not failed:
                break
            for settled, own, units in failed:
                if not own and not units:
                    self._step_back(period, settled)
                    return
                self._withdraw(period, settled, own, units, attempt, outline)
            if attempt >= 1:
                kept = {each.line for each in closings}, set(starts)
        for settled in found:
            settled.enter(period)
        if found:
            period.limit = max(found, key=lambda settled: settled.block).limit
        self.period = period
        if LOG:
            print(
                period.number,
                "close",
                len(closings),
                "loops",
                sum(before.live[grid.ends[:, c.line]].max() < np.inf for c in closings),
                "start",
                len(starts),
                "sys",
                len(found),
                "pick",
                round(period.picked.sum(), 1),
                np.count_nonzero(period.picked),
                "served",
                round(period.served.sum()),
                "curves",
                round(period.curves.sum()),
                "out",
                round(period.outputs.sum()),
                "live",
                round(grid.load[period.is_live].sum()),
                period.limit[0].value,
                period.limit[1],
                "att",
                attempt,
                "steps",
                self._settler.flows and self._settler.flows.steps,
            )
        self._look_ahead(period, outline, bool(closings or starts or period.picked.any()))

    def _look_ahead(self, period: Period, outline: Outline, has_acted: bool) -> None:
        """With nothing left to do, the margins are given up, and then the run ends."""
        grid, lessons = self._model.grid, self.lessons
        self._last = max(self._last, period.number + periods_needed(self._model, outline) + 8)
        is_planned = (outline.closes < np.inf).any() or (outline.plan.starts != period.starts).any()
        is_rising = (period.curves < grid.capacity)[period.starts != NEVER].any()
        has_all = (grid.load - period.served).max() < 1e-6
        retries = lessons.line_allowed[(period.closed == np.inf) & (lessons.line_allowed < NEVER)]
        is_waiting = (
            retries.max(initial=0) > period.number or not period.is_live[self._model.roots].all()
        )
        if has_all or not is_planned:
            is_planned |= bool(self.strategy.delays.any())
            self.strategy = self.strategy._replace(delays=0 * self.strategy.delays)
        if not is_planned:
            lessons.charging *= 0.8
            self._caution *= 0.7
        self._idle = (
            0
            if has_acted or is_planned or is_waiting or (is_rising and not has_all)
            else self._idle + 1
        )
        resting = self._model.rules.synchronising_minutes / MINUTES_PER_PERIOD
        self.is_over = self._idle > max(
            grid.cold_periods, resting, grid.minutes.max(initial=0) / MINUTES_PER_PERIOD
        )

    def _proposals(
        self, outline: Outline, spare: Spare, kept: tuple[set[int], set[int]] | None
    ) -> tuple[list[Close], list[int]]:
        """The outline's, and spare lines. Once some have failed, only those that are `kept`."""
        before, grid, lessons, now = self.period, self._model.grid, self.lessons, outline.now
        minute = now * MINUTES_PER_PERIOD
        if kept:
            for allowed, items in (
                (lessons.line_allowed, kept[0]),
                (lessons.unit_allowed, kept[1]),
            ):
                others = np.ones(len(allowed), bool)
                others[list(items)] = False
                allowed[others] = np.maximum(allowed[others], now + 1)
        is_allowed = lessons.line_allowed[spare.lines] <= now
        systems = before.systems[before.islands[spare.sources]]
        slots = outline.past.totals[CLOSINGS, :, 0]
        all_slots, urgent = slots.copy(), []
        is_limited = before.limit[0] in (Limit.VOLTAGE, Limit.RATING) or self._pressure.any()
        for place in np.flatnonzero(
            is_allowed & (spare.gains > self._style.loop_gain * (1 if is_limited else 3))
        ).tolist():
            system = systems[place]
            if slots[system] - 1 >= (1 - self._style.loop_share) * all_slots[system]:
                slots[system] -= 1
                urgent.append(place)
        while True:
            self.outline_cost = draw_up(grid, outline, self.strategy)
            lines = np.flatnonzero(outline.closes <= minute + 1e-9)
            is_tie = (before.live[grid.ends[:, lines]] < np.inf).all(axis=0)
            if not (apart := lines[is_tie & ~may_synchronise(before, lines)]).size:
                break
            self._delay(apart, [])
        left = outline.plan.totals[CLOSINGS, :, 0].copy()
        merged = outline.plan.systems[:, 0].copy()
        np.add.at(left, merged, all_slots - slots)
        slots[:] = all_slots
        starts = np.flatnonzero((outline.plan.starts == now) & (before.starts == NEVER)).tolist()
        closings = [
            Close(outline.closes[line], line, outline.sources[line]) for line in lines.tolist()
        ]
        closings = _from_live(before, sorted(closings))
        joining = {merged[before.islands[grid.ends[0, line]]] for line in lines[is_tie]}
        room = outline.plan.totals[ABSORBABLE][
            outline.plan.systems, np.arange(len(outline.served))
        ].min(axis=1)
        is_planned = outline.closes < np.inf
        will_join = outline.plan.joined > outline.past.joined
        will_join = np.isin(outline.plan.systems[:, -1], outline.plan.systems[will_join, -1])
        has_loop, taken = (
            set(),
            {
                bus
                for line in lines
                for bus in grid.ends[:, line].tolist()
                if before.live[bus] == np.inf
            },
        )
        is_done = not is_planned.any() and (outline.plan.starts == before.starts).all()
        has_all = (
            (is_done
            and not before.picked.any()
            and self._idle + (grid.load - before.served).max() < 1e-6)
            or self._idle > 2
        )
        self._closing_all = getattr(self, "_closing_all", False) or has_all
        rest = (place for place in np.flatnonzero(is_allowed).tolist() if place not in urgent)
        for place in (*urgent, *rest):
            line, source, system = spare.lines[place], spare.sources[place], merged[systems[place]]
            if left[system] < 1 or outline.closes[line] <= minute + 1e-9:
                continue
            target, given = (
                grid.ends[:, line].sum() - source,
                lessons.charging * grid.charging[line],
            )
            if 2 * given > max(room[system], 0) and not is_done:
                continue
            if spare.is_tie[place]:
                other = merged[before.islands[target]]
                if will_join[system] or will_join[other] or {system, other} & (joining | has_loop):
                    continue
                joining |= {system, other}
            elif spare.is_loop[place]:
                if system in joining or (spare.gains[place] < -1e-3 and not self._closing_all):
                    continue
                has_loop.add(system)
            elif target in taken or (outline.plan.live[target] < np.inf and place not in urgent):
                continue
            else:
                taken.add(target)
            left[system] -= 1
            room[outline.plan.systems[:, -1] == outline.plan.systems[system, -1]] -= given
            closings.append(Close(minute, int(line), int(source)))
        return closings, starts

    def _pulls(self, outline: Outline, period: Period) -> Floats:
        """Draw the voltages together at the ends of a tie that is soon to close."""
        pulls, ends = np.zeros(len(period.live)), self._model.grid.ends
        soon = (outline.closes <= (period.number + 2) * MINUTES_PER_PERIOD) & (
            period.closed == np.inf
        )
        ties = np.flatnonzero(soon & self.period.is_live[ends].all(axis=0))
        if self._model.case.voltage and ties.size:
            near, far = np.abs(across(self.period, ties))
            pull = np.sign(near - far) * (
                np.abs(near - far) > 0.6 * self._model.rules.synchronising_pu
            )
            pull *= 100.0 * 2.0 ** self.line_failures[ties]
            pulls[ends[0, ties]], pulls[ends[1, ties]] = pull, -pull
        return pulls

    def _blame(self, settled: Settled, lines: list[int], units: list[int]) -> Floats:
        """By how much each adds to the price of what is missed, to first order."""
        grid, prices = self._model.grid, settled.prices
        assert prices is not None
        worth = prices[: BUS_ROWS * len(grid.load)].reshape(-1, BUS_ROWS)
        at = worth[grid.unit_bus[units]]
        of_units = grid.draw[units] * (at[:, MW] + grid.drawn_mvar_per_mw * at[:, MVAR])
        of_lines = np.zeros(len(lines))
        if flow := settled.flow:
            flows, at = flow.flows[:, lines], worth[grid.ends[:, lines]]
            of_lines = (flows.real * at[..., MW] + flows.imag * at[..., MVAR]).sum(axis=0)
            of_lines += 2 * prices[BUS_ROWS * len(grid.load) : -1].reshape(-1, 2)[lines].sum(axis=1)
        return np.nan_to_num(np.concatenate([of_lines, of_units]))

    def _withdraw(
        self, period: Period, settled: Settled, closings: list[Close], units: list[int], attempt: int, outline: Outline
    ) -> None:  # fmt: skip
        lines, grid = [each.line for each in closings], self._model.grid
        blame = self._blame(settled, lines, units)
        # The least urgent go first: spare lines, and then by the order of the tasks that need them.
        urgency = np.concatenate([outline.needed_by[lines], self._places[units]]).astype(float)
        urgency[: len(lines)][outline.closes[lines] > period.number * MINUTES_PER_PERIOD + 1e-9] = (
            np.inf
        )
        suspects = (
            np.flatnonzero(blame > 0.1 * blame.max()) if blame.max() > 0 else np.arange(len(blame))
        )
        suspects = suspects[np.lexsort((-blame[suspects], -urgency[suspects]))]
        price = MISSING_PRICE * settled.missed * 1.5**attempt
        count = np.searchsorted(np.maximum(blame[suspects], 0).cumsum(), price) + 1
        if blame.max() <= 0 or not np.isfinite(price):
            count = -(-len(suspects) // 2)
        gone = suspects[:count] if attempt < 6 else np.arange(len(blame))
        if LOG:
            print(
                "   fail",
                round(settled.missed, 3),
                [
                    (
                        self._model.lines[lines[i]].id
                        if i < len(lines)
                        else "unit " + self._model.units[units[i - len(lines)]].id,
                        round(blame[i] / 1000, 1),
                    )
                    for i in gone
                ][:8],
                "of",
                len(blame),
            )
        gone_units = [units[at - len(lines)] for at in gone if at >= len(lines)]
        if gone_units and settled.flow and np.isfinite(settled.missed):
            self._pressure += (
                settled.prices * (10 / MISSING_PRICE) * (self.unit_failures[gone_units].max() > 0)
            )
        self._delay([lines[at] for at in gone if at < len(lines)], gone_units)

    @property
    def _places(self) -> np.ndarray:
        places = np.zeros(
            len(self.unit_failures) + len(self.period.live) + len(self.strategy.ties), int
        )
        places[self.strategy.tasks] = range(len(self.strategy.tasks))
        return places

    def _delay(self, lines, units) -> None:
        """Each failure makes the wait longer, and in the end it is given up."""
        lessons, now = self.lessons, self.period.number + 1
        for items, failures, allowed, most in (
            (lines, self.line_failures, lessons.line_allowed, 9),
            (units, self.unit_failures, lessons.unit_allowed, 14),
        ):
            failures[items] += 1
            waits = np.round(1.3 ** (failures[items] - 1))
            allowed[items] = np.where(failures[items] > most, NEVER, now + waits)
        is_feeder = (self.period.live[self._model.grid.ends[:, lines]] == np.inf).any(axis=0)
        self._must_mend |= bool(((self.line_failures[lines] % 3 == 0) & is_feeder).any())

    def _step_back(self, period: Period, settled: Settled) -> None:
        """Even to do nothing has no state, as when cold load has decayed."""
        self._steps_back += 1
        recent = period.number - self._model.grid.cold_periods - 2 * self._steps_back
        lines = np.flatnonzero(
            (period.closed < np.inf)
            & (period.closed > max(recent, self._start.number) * MINUTES_PER_PERIOD)
        )
        lines = lines[np.isin(self._model.grid.ends[0, lines], settled.buses)]
        blame = self._blame(settled, lines.tolist(), [])
        self._caution = max(2 * self._caution, 0.1)
        number = max(recent, self._start.number)
        if blame.max(initial=0) > 0:
            suspects = lines[blame > 0.3 * blame.max()]
            line = suspects[period.closed[suspects].argmax()]
            number = int(np.ceil(period.closed[line] / MINUTES_PER_PERIOD - 1e-9)) - 1
            self._delay([line], [])
        if LOG:
            print("   BACK", period.number, "->", number, settled.missed)
        self.has_failed = self.is_over = self._steps_back > 25 or self.period is self._start
        self.period, self._idle = period.at(number), 0
        for failures, allowed, first in (
            (self.line_failures, self.lessons.line_allowed, 0),
            (self.unit_failures, self.lessons.unit_allowed, self._model.grid.earliest),
        ):
            allowed[:] = np.where(failures > 0, allowed, first)


def _from_live(period: Period, closings: list[Close]) -> list[Close]:
    """Of closings in one minute, those further out come later."""
    ends, live, ordered = period.model.grid.ends, set(), list[Close]()
    while closings:
        ready = [c for c in closings if period.live[c.source] < np.inf or c.source in live]
        live.update(ends[:, each.line].sum() - each.source for each in ready)
        ordered, closings = ordered + ready, [each for each in closings if each not in ready]
    return sorted(ordered, key=lambda closing: closing.minute)


def last_needed(period: Period) -> int:
    """That of the last action or, if it is later, the one in which the last pick-up has cooled."""
    picks = (each.number for each in period.back() if each.picked.any())
    closings = (each.number for each in period.back() if each.closings)
    cooled = next(picks, -NEVER) + period.model.grid.cold_periods
    return max(cooled, next(closings, 0), int(period.starts[period.starts != NEVER].max()))
