"""The rules as a linear program over the periods, with all units in one pool."""

from collections.abc import Callable, Iterator

import numpy as np

from ppsr_core.plan.power import output_curves
from ppsr_core.power_flow.network import Indices, Reals
from ppsr_core.restoration.bound.ceilings import Ceilings
from ppsr_core.restoration.bound.network import Reach
from ppsr_core.restoration.bound.program import Program

# Most generators start early, and a program with every late start in it is ten times slower.
_LIKELY_PERIODS = 16
_TURNS = 20
_CUTS_IN_A_TURN = 10
# The turns end once three of them have taken less than this share off the energy still to come.
_LEAST_GAIN = 3e-4


def pooled_curves(ceilings: Ceilings, ceiling: Reals, stop: Callable[[], bool]) -> Iterator[Reals]:
    """Curves of load served whose sums no plan passes. All but the first heed the pace.

    The program covers the periods in which the load rises. The `ceiling` stands for the rest.
    """
    risen = int(np.argmax(ceiling >= 0.995 * ceiling[-1]))
    paced = min(len(ceiling), int(np.searchsorted(ceilings.closings, len(ceilings.soonest))))
    over = ceilings.over
    count = min(len(ceiling), max(over + int(1.3 * max(risen - over, 0)) + 8, paced))
    pool, reach = _Pool(ceilings, ceiling[:count]), Reach(ceilings)
    apart, to_come = max(1, (paced - over) // _CUTS_IN_A_TURN), []
    for turn in range(_TURNS):
        if (solution := pool.solve(stop)) is None:
            return
        curve = solution.values[pool.served][over:]
        curve = curve + (solution.most - curve.sum()) / len(curve)
        yield np.concatenate([ceiling[:over], curve, ceiling[count:]])
        to_come.append(len(curve) * ceiling[-1] - solution.most)
        if turn > 2 and to_come[-1] <= to_come[-4] * (1 + _LEAST_GAIN):
            return
        wanted = pool.wanted(solution.values)
        if not turn:
            aim = wanted
        # Cuts at the solution itself would let the next one move to whatever they leave free.
        aim = 0.49 * (aim + wanted) + 0.02 * wanted.mean(axis=1, keepdims=True)
        for period in range(over + 3 * turn % apart, paced, apart)[:: 1 if turn % 2 else -1]:
            if (cut := reach.cut(aim[:, period], stop)) is None:
                return
            near = slice(max(over, period - apart), min(count, period + apart + 1))
            left = ceilings.closings[near] - cut.fixed
            if (cut.rates @ wanted[:, near] > left + 0.05).any():
                pool.keep(cut.rates, left, near)


class _Pool(Program):
    """A column for each generator and start, which may be taken in part.

    Sums over time have columns of their own, which keeps the matrix sparse. Periods count from 0.
    """

    def __init__(self, ceilings: Ceilings, ceiling: Reals) -> None:
        super().__init__()
        rules, count, self._generators = ceilings.rules, len(ceiling), len(ceilings.generators)
        starts = [
            (owner, start, u.cranking_periods, u.ramping_periods, u.capacity_mw, u.cranking_mw)
            for owner, generator in enumerate(ceilings.generators)
            for u, first, last in ceilings.ways_to_start(generator)
            for start in range(first - 1, min(last, count - u.cranking_periods))
        ]
        table = np.array(starts, float).reshape(-1, 6).T
        owner, start, cranking, ramping = table[:4].astype(int)
        capacity, draw, ramping = table[4], table[5], ramping.clip(1)
        chosen = self.columns(np.ones(len(starts)))
        self._owner, self._start, self._chosen = owner, start, chosen
        self.unlikely = chosen[start > ceilings.over + _LIKELY_PERIODS]
        self.put(self.rows(np.ones(self._generators))[owner], chosen)

        self.served = self.columns(ceiling, worth=np.arange(count) >= ceilings.over)
        most = sum(unit.capacity_mw + unit.cranking_mw for unit in ceilings.generators)
        running, drawn, slope, generated = self.columns(np.full((4, count), most))
        cranked, step = start + cranking, capacity / ramping
        self._add(self._change(running), cranked, chosen, -capacity)
        rows = self._change(drawn, -1)
        self._add(rows, start, chosen, draw)
        self._add(rows, cranked, chosen, -draw)
        rows = self._change(slope)
        self._add(rows, cranked + 1, chosen, -step)
        self._add(rows, cranked + 1 + ramping, chosen, step)
        self.put(self._change(generated), slope, -1)
        rising = self._change(self.served, -1)

        block = self._change(self.served)
        self.limits[block] = ceilings.block_mw(ceilings.running_mw(ceilings.started))[:count]
        self.put(block, running, -rules.block_percent / 100)
        given = output_curves(ceilings.started, count).clip(0).sum(axis=0)
        power = self.rows(given + ceilings.once_live(ceilings.free_mw)[:count])
        for series, factor in ((self.served, rules.cold_factor), (drawn, 1), (generated, -1)):
            self.put(power, series, factor)
        self._add(power, np.arange(count) + rules.cold_periods, self.served, 1 - rules.cold_factor)
        self.limits[block[0]] += ceilings.survived_mw
        self.limits[power[: rules.cold_periods]] += (rules.cold_factor - 1) * ceilings.survived_mw
        if ceilings.case.has_events:
            # What is over obeyed rules of its own, and more may yet be shed or collapse.
            loose = np.r_[
                block[: ceilings.over], power[: ceilings.over], rising[: ceilings.over + 1]
            ]
            self.limits[loose] += (rules.cold_factor + 1) * ceiling.max()

    def wanted(self, values: Reals) -> Reals:
        """By period: how much of each generator has started and, last, the MW served."""
        started = np.zeros((self._generators, len(self.served)))
        np.add.at(started, (self._owner, self._start), values[self._chosen])
        return np.vstack([started.cumsum(axis=1), values[self.served]])

    def keep(self, rates: Reals, most: Reals, periods: slice) -> None:
        """Hold what is `wanted`, at these rates, to at `most` so much in those periods."""
        rows = self._change(self.columns(most))
        self.limits[rows] = np.diff(most, prepend=0)
        self._change(self.served[periods], rates[-1], rows)
        self._add(rows, (self._start - periods.start).clip(0), self._chosen, rates[self._owner])

    def _change(self, series: Indices, factor: float = 1, rows: Indices | None = None) -> Indices:
        """A row for each period, which holds the series's change from the period before."""
        rows = self.rows(np.zeros(len(series))) if rows is None else rows
        self.put(rows, series, factor)
        self.put(rows[1:], series[:-1], -factor)
        return rows

    def _add(self, rows: Indices, places: Indices, columns: Indices, values: Reals | float) -> None:
        """Each value goes into the row at its place, unless that is past the last."""
        values = np.broadcast_to(values, places.shape)
        inside = (places < len(rows)) & (values != 0)
        self.put(rows[places[inside]], columns[inside], values[inside])
