"""Settle one system in one period: its outputs and pick-ups and, with voltage, its AC state."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.plan.full_load import Limit
from ppsr_core.power_flow.network import Indices
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.equations import BUS_ROWS, LOG_PU, MW
from ppsr_core.restoration.optimal_flow import (
    MISSING_PRICE,
    Choices,
    Flow,
    OptimalFlow,
    Sources,
    Task,
)
from ppsr_core.restoration.period import Period

# A pick-up this near to all that is left of a load is made whole.
_NEARLY_MW, _NEARLY_SHARE = 0.3, 0.01
_USED_UP = 0.99
_FINISHING_REWARD, _SIZE_REWARD = 0.01, 0.02


class Wishes(NamedTuple):
    """`unheld` is the load that later starts leave room for. `most` is by bus, as are the `pulls`."""

    unheld: float
    most: Floats
    pulls: Floats
    caution: float


@dataclass(frozen=True, eq=False)
class Settled:
    """Without outputs it has failed, and then its `prices`, if it has any, tell why."""

    buses: Indices
    prices: Floats | None = None
    flow: Flow | None = None
    missed: float = 0.0
    units: Indices | None = None
    outputs: Floats | None = None
    picked_at: Indices | None = None
    picked: Floats | None = None
    shunts: Indices | None = None
    block: float = 0.0
    limit: tuple[Limit, str] = (Limit.PACE, "")

    @property
    def holds(self) -> bool:
        return self.outputs is not None

    def enter(self, period: Period) -> None:
        assert self.picked_at is not None and self.picked is not None
        period.outputs[self.units] = self.outputs
        period.pick_up(self.picked_at, self.picked)
        if self.flow:
            period.volts[self.buses] = self.flow.volts[self.buses]
            period.shares[self.shunts] = self.flow.shares
            rows = BUS_ROWS * self.buses[:, None] + np.arange(BUS_ROWS)
            period.prices[rows] = self.flow.prices[rows]


class Settler:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.flows = OptimalFlow(model) if model.case.voltage else None
        # Whole loads, and large ones, make for a short list of steps.
        ranks = np.argsort(np.argsort(model.grid.load, kind="stable"), kind="stable")
        self._rewards = 1 + _SIZE_REWARD * ranks / len(ranks)

    def settle(self, period: Period, system: int, wishes: Wishes) -> Settled:
        model, grid, within = self._model, self._model.grid, period.system_of == system
        buses, is_own = np.flatnonzero(within), within[grid.unit_bus]
        running = period.sources()
        sources = Sources._make(column[is_own[running.units]] for column in running)
        draws, load = period.draws * is_own, period.load * within
        block = grid.block_share * grid.capacity[sources.units].sum()
        spare = sources.most.sum() - draws.sum() - load.sum()
        with_reserve = period.curves[is_own].sum() - grid.reserve * draws.sum() - load.sum()
        if min(spare, with_reserve) < -TOLERANCE_MW:
            prices = np.zeros(len(period.prices))
            prices[BUS_ROWS * buses + MW] = MISSING_PRICE
            return Settled(buses, prices, missed=-min(spare, with_reserve))
        cold = grid.cold_factor if grid.cold_periods else 1
        most = max(
            0.0, min(block, (with_reserve if self.flows else min(spare, with_reserve)) / cold)
        )
        left = (grid.load - period.served) * within
        wanted = np.minimum(left, wishes.most - period.served)
        at = np.flatnonzero((left > TOLERANCE_MW) & (wanted >= np.minimum(left, grid.least_pickup)))
        rewards = self._rewards + _FINISHING_REWARD * (period.served > 0)
        if not self.flows:
            at, picked = self._by_reward(at, left, rewards, min(most, wishes.unheld))
            needed = draws.sum() + load.sum() + cold * picked.sum()
            limit = Limit.BLOCK if block <= min(most, wishes.unheld) else Limit.GENERATION
            is_all = picked.sum() >= left.sum() - TOLERANCE_MW
            return Settled(
                buses,
                units=sources.units,
                outputs=_dispatched(sources, needed),
                picked_at=at,
                picked=picked,
                block=block,
                limit=(Limit.PACE if is_all else limit, ""),
            )
        drawn = np.bincount(grid.unit_bus, draws, len(load))
        mvar = grid.drawn_mvar_per_mw * drawn + model.mvar_per_mw * load
        shunts = np.flatnonzero(within[self.flows.shunt_buses])
        task = Task(
            buses.astype(np.int32),
            np.flatnonzero((period.closed < np.inf) & within[grid.ends[0]]).astype(np.int32),
            np.column_stack([drawn + load, mvar]),
            sources,
            shunts,
            period.shares[shunts],
            most,
            min(most, wishes.unheld),
            rewards,
            wishes.pulls,
            wishes.caution,
        )
        at = at if most >= min(grid.least_pickup, left[at].min(initial=np.inf)) else at[:0]
        free = Choices(np.zeros(len(shunts)), np.ones(len(shunts)), at, 0 * left[at], wanted[at])
        relaxed = self.flows.solve(task, free, period.volts, period.prices)
        if not relaxed.holds:
            return Settled(buses, relaxed.prices, relaxed, relaxed.missed)
        for choices in self._roundings(task, relaxed, free, left[at]):
            flow = self.flows.solve(task, choices, relaxed.volts, relaxed.prices, relaxed)
            if flow.holds:
                limit = self._limit(task, relaxed, block, left.sum())
                found = sources.units, flow.outputs, choices.buses, flow.picked, shunts
                return Settled(buses, relaxed.prices, flow, 0.0, *found, block, limit)
        return Settled(buses, flow.prices, flow, flow.missed)

    def _by_reward(
        self, at: Indices, left: Floats, rewards: Floats, mw: float
    ) -> tuple[Indices, Floats]:
        """Whole loads while they fit, and then a part of the next."""
        least, chosen = self._model.grid.least_pickup, {}
        for bus in at[np.argsort(-rewards[at])].tolist():
            if mw >= min(left[bus], least) - 1e-9 and mw > TOLERANCE_MW:
                chosen[bus] = left[bus] if left[bus] <= mw + 1e-9 else mw
                mw -= chosen[bus]
        return np.array(list(chosen), np.intp), np.array(list(chosen.values()), float)

    def _roundings(
        self, task: Task, relaxed: Flow, free: Choices, left: Floats
    ) -> Iterator[Choices]:
        """Whole steps of each shunt and no pick-up that is too small, the most like it first."""
        steps = self._model.network.shunts.steps[task.shunts]
        nearest, picked = np.round(relaxed.shares * steps) / steps, relaxed.picked
        least = np.minimum(left, self._model.grid.least_pickup)
        is_whole = left - picked < _NEARLY_MW + _NEARLY_SHARE * left
        is_whole &= (picked > left / 2) & (free.most_mw == left)
        # What a part leaves is worth a step of its own.
        part = np.minimum(free.most_mw, np.where(left >= 2 * least, left - least, left))
        order = np.argsort(-picked / np.maximum(least, 1e-9) - 1e9 * is_whole)
        order = order[(picked[order] >= least[order] / 2) | (np.arange(len(order)) == 0)]
        room = min(task.block - 1e-6, picked.sum() + 0.05)

        def choices(shares: Floats, whole: np.ndarray, share: float) -> Choices:
            low, high = np.where(whole, left, least), np.where(whole, left, part)
            chosen = order[low[order].cumsum() <= share * room]
            if len(chosen) < len(order) and whole.any():
                low[chosen[-1:]], high[order] = least[chosen[-1:]], free.most_mw[order]
                first = order[len(chosen) :][:1]
                low[first] = least[first]
                chosen = order[low[order].cumsum() <= share * room]
            return Choices(shares, shares, free.buses[chosen], low[chosen], high[chosen])

        yield choices(nearest, is_whole, 1)
        none = np.zeros(len(left), bool)
        if len(order):
            order = order[picked[order] >= least[order]]
            yield choices(nearest, none, 1)
        others = [
            task.shares,
            np.floor(relaxed.shares * steps + 0.1) / steps,
            np.ceil(relaxed.shares * steps - 0.1) / steps,
        ]
        for place, shares in enumerate(others):
            if not any(np.array_equal(shares, tried) for tried in (nearest, *others[:place])):
                yield choices(shares, none, 1)
        if len(order):
            yield choices(nearest, none, 0)

    def _limit(self, task: Task, flow: Flow, block: float, left: float) -> tuple[Limit, str]:
        picked, model = flow.picked.sum(), self._model
        if picked >= left - _NEARLY_MW:
            return Limit.PACE, ""
        if picked >= _USED_UP * block:
            return Limit.BLOCK, ""
        unused = task.sources.most.sum() - flow.outputs.sum()
        if (
            picked >= _USED_UP * task.unheld - _NEARLY_MW
            or unused <= _NEARLY_MW + 1e-3 * flow.outputs.sum()
        ):
            return Limit.GENERATION, ""
        # What a hundredth more of each limit would be worth.
        volts = np.abs(flow.prices[BUS_ROWS * task.buses + LOG_PU])
        lines = (
            2 * flow.prices[BUS_ROWS * len(model.buses) : -1].reshape(-1, 2).sum(axis=1)[task.lines]
        )
        loading = (
            np.abs(flow.flows[:, task.lines]).max(axis=0) / model.network.ratings_mva[task.lines]
        )
        lines *= loading > 0.9
        if lines.max(initial=0) > 0.2 * volts.max():
            return Limit.RATING, model.lines[task.lines[lines.argmax()]].id
        return Limit.VOLTAGE, model.buses[task.buses[volts.argmax()]]


def _dispatched(sources: Sources, needed: float) -> Floats:
    """Each unit's wanted output by its urgency, and then the rest in equal shares."""
    order, outputs = np.argsort(-sources.urgency, kind="stable"), np.zeros(len(sources.units))
    wanted = sources.wanted[order]
    outputs[order] = (needed - wanted.cumsum() + wanted).clip(0, wanted)
    rest = sources.most - outputs
    return outputs + rest * min(1.0, max(0.0, needed - outputs.sum()) / max(rest.sum(), 1e-12))
