"""Settle one system in one period: its outputs and pick-ups and, with voltage, its AC state."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.case.plan import Limit
from ppsr_core.power_flow.network import Indices, Phasors
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.equations import BUS_ROWS, LOG_PU, MW, by_bus_and_line
from ppsr_core.restoration.kernels.interior_point import MISSING_PRICE
from ppsr_core.restoration.optimal_flow import Choices, Flow, OptimalFlow, Task
from ppsr_core.restoration.period import Period, Sources
from ppsr_core.restoration.rounding import NEARLY_MW, cleaned, repaired, rounded

# Whole loads, and large ones, make for a short list of steps.
_FINISHING_REWARD, _SIZE_REWARD = 0.05, 0.03
_MOST_ROUNDINGS, _MISSED_BY_MARGINS_MVA = 7, 0.05
_USED_UP, _LOADED = 0.99, 0.9
# A hundredth of a rating is weighed against this many pu.
_LIKE_PU = 0.001


class Wishes(NamedTuple):
    """`unheld` is the load for which later starts leave room. The rest is as in a `Task`.

    Where an operator decides, `most` caps the pick-ups, ballast too, and the shunts stay as set.
    """

    unheld: float
    pulls: Phasors
    caution: float
    most: float | None = None


class Failed(NamedTuple):
    """So many MVA are `missed`. The `prices` say where, and the nearest `flow` why."""

    buses: Indices
    missed: float
    prices: Floats
    flow: Flow | None = None


class Settled(NamedTuple):
    """`block` is the most that the block rule would let it pick up."""

    sources: Sources
    outputs: Floats
    picked_at: Indices
    picked: Floats
    block: float
    limit: tuple[Limit, str]
    state: tuple[Task, Flow, Floats] | None = None

    def enter(self, period: Period) -> None:
        period.outputs[self.sources.units], period.limit = self.outputs, self.limit
        period.pick_up(self.picked_at, self.picked)
        if self.state:
            task, flow, prices = self.state
            period.volts[task.buses], period.shares[task.shunts] = (
                flow.volts[task.buses],
                flow.shares,
            )
            rows = BUS_ROWS * task.buses[:, None] + np.arange(BUS_ROWS)
            period.prices[rows] = prices[rows]


class Settler:
    def __init__(self, model: Model, on_mw_alone: bool = False) -> None:
        self._model = model
        self._flows = OptimalFlow(model) if model.case.voltage and not on_mw_alone else None
        ranks = np.argsort(np.argsort(model.grid.load, kind="stable"), kind="stable")
        self._rewards = 1 + _SIZE_REWARD * ranks / len(ranks)

    def settle(self, period: Period, system: int, wishes: Wishes) -> Settled | Failed:
        model, grid, within = self._model, self._model.grid, period.system_of == system
        buses, is_own = np.flatnonzero(within), within[grid.unit_bus]
        sources, draws, load = period.sources(is_own), period.draws * is_own, period.load * within
        needed = draws.sum() + load.sum()
        reserved = needed + (grid.reserve - 1) * draws.sum()
        spare = min(sources.most.sum() - needed, period.curves[is_own].sum() - reserved)
        if spare < -TOLERANCE_MW:
            prices = np.zeros(len(period.prices))
            prices[BUS_ROWS * buses + MW] = MISSING_PRICE
            return Failed(buses, -spare, prices)
        block = grid.block_share * grid.capacity[sources.units].sum()
        most = max(0.0, min(block, spare / grid.cold_factor))
        most = most if wishes.most is None else min(most, wishes.most)
        unheld, left = min(most, wishes.unheld), (grid.load - period.served) * within
        fits = (np.minimum(left, grid.least_pickup) <= most + 1e-9) & (wishes.most != 0)
        at = np.flatnonzero((left > TOLERANCE_MW) & fits)
        rewards = self._rewards + _FINISHING_REWARD * (period.served > 0)
        limit = Limit.BLOCK if unheld >= _USED_UP * block else Limit.GENERATION
        if self._flows is None:
            at, picked = _by_reward(at[np.argsort(-rewards[at])], left, unheld, grid.least_pickup)
            outputs = _dispatched(sources, needed + grid.cold_factor * picked.sum())
            limit = Limit.PACE if picked.sum() >= left.sum() - TOLERANCE_MW else limit
            return Settled(sources, outputs, at, picked, block, (limit, ""))

        drawn = np.bincount(grid.unit_bus, draws, len(load))
        mvar = grid.drawn_mvar_per_mw * drawn + model.mvar_per_mw * load
        shunts = np.flatnonzero(within[model.shunt_buses])
        task = Task(
            buses=buses.astype(np.int32),
            lines=np.flatnonzero((period.closed < np.inf) & within[grid.ends[0]]).astype(np.int32),
            demands=np.column_stack([drawn + load, mvar]),
            sources=sources,
            shunts=shunts,
            shares=period.shares[shunts],
            block=most,
            unheld=unheld,
            rewards=rewards,
            pulls=wishes.pulls,
            caution=wishes.caution,
        )
        relaxed, choices, flow = self._solved(period, task, at, left[at], wishes.most is None)
        if not flow.holds:
            return Failed(buses, flow.missed, flow.prices, flow)
        binding = self._binding(period, task, relaxed, left.sum(), limit)
        state = task, flow, relaxed.prices
        return Settled(sources, flow.outputs, choices.buses, flow.picked, block, binding, state)

    def _solved(
        self, period: Period, task: Task, at: Indices, left: Floats, may_switch: bool
    ) -> tuple[Flow, Choices, Flow]:
        """The flow before rounding, and then the choices and the flow that keep the rules."""
        model, same = self._model, Choices(task.shares, task.shares, at[:0], left[:0], left[:0])
        may_pick = task.unheld >= min(model.grid.least_pickup, left.min(initial=np.inf))
        if not may_pick and (flow := self._flow(period, task, same)).holds:
            return flow, same, flow
        if not may_pick and not at.size + task.shunts.size * may_switch:
            return flow, same, flow
        free = Choices(0 * task.shares, 0 * task.shares + 1, at, 0 * left, left)
        if not may_switch:
            free = free._replace(least_shares=task.shares, most_shares=task.shares)
        if not (relaxed := self._flow(period, task, free)).holds:
            return relaxed, free, relaxed
        choices: Choices | None = rounded(model, task, free, relaxed)
        tried: set[bytes] = set()
        while choices and len(tried) < _MOST_ROUNDINGS:
            if (key := choices.least_shares.tobytes() + choices.buses.tobytes()) in tried:
                break
            tried.add(key)
            if not (flow := self._flow(period, task, choices, relaxed)).holds:
                choices = repaired(model, task, free, choices, flow) if may_switch else None
                continue
            picked, fewer = cleaned(model, task, choices, flow)
            if fewer is None:
                return relaxed, choices, replace(flow, picked=picked)
            choices = fewer
        return relaxed, same, self._flow(period, task, same)

    def _flow(self, period: Period, task: Task, choices: Choices, like: Flow | None = None) -> Flow:
        assert self._flows is not None
        start = like or period
        flow = self._flows.solve(task, choices, start.volts, start.prices, like)
        # Where only a limit itself will do, its margin alone makes a flow miss.
        if not flow.holds and flow.missed < _MISSED_BY_MARGINS_MVA * task.caution:
            bare = replace(task, caution=0.0)
            return self._flows.solve(bare, choices, flow.volts, start.prices, flow)
        return flow

    def _binding(
        self, period: Period, task: Task, flow: Flow, left: float, on_mw: Limit
    ) -> tuple[Limit, str]:
        """What held back more load. `on_mw` is what would have, but for the network."""
        model, picked, least = self._model, flow.picked.sum(), self._model.grid.least_pickup
        if picked >= left - NEARLY_MW:
            return Limit.PACE, ""
        # A unit that the network holds back stays a step below its ramp, and far below its curve.
        is_held = flow.outputs < task.sources.most - NEARLY_MW
        unused = (period.curves[task.sources.units] - flow.outputs)[is_held].sum()
        has_room = _USED_UP * task.unheld - picked > least + NEARLY_MW
        if unused <= max((1 - _USED_UP) * flow.outputs.sum(), 2 * model.grid.cold_factor * least):
            return Limit.GENERATION if has_room else on_mw, ""
        if not has_room and (on_mw is Limit.BLOCK or task.unheld < task.block):
            return on_mw, ""
        of_buses, of_ratings = by_bus_and_line(flow.prices, len(model.buses))
        of_volts = np.abs(of_buses[task.buses, LOG_PU]) * _LIKE_PU
        carried = np.abs(flow.flows[:, task.lines]).max(axis=0)
        is_loaded = carried > _LOADED * model.network.ratings_mva[task.lines]
        of_lines = 0.02 * of_ratings[task.lines] * is_loaded
        if of_lines.max(initial=0) > of_volts.max():
            return Limit.RATING, model.lines[task.lines[of_lines.argmax()]].id
        return Limit.VOLTAGE, model.buses[task.buses[of_volts.argmax()]]


def _by_reward(order: Indices, left: Floats, mw: float, least: float) -> tuple[Indices, Floats]:
    """Whole loads while they fit, and then a part of the next."""
    chosen = {}
    for bus in order.tolist():
        if mw >= min(left[bus], least) - 1e-9 and mw > TOLERANCE_MW:
            chosen[bus] = left[bus] if left[bus] <= mw + 1e-9 else mw
            mw -= chosen[bus]
    return np.array(list(chosen), np.intp), np.array(list(chosen.values()), float)


def _dispatched(sources: Sources, needed: float) -> Floats:
    """Each unit's wanted output by its urgency, and then the rest in equal shares."""
    order, outputs = np.argsort(-sources.urgency, kind="stable"), np.zeros(len(sources.units))
    wanted = sources.wanted[order]
    outputs[order] = (needed - wanted.cumsum() + wanted).clip(0, wanted)
    rest = sources.most - outputs
    return outputs + rest * min(1.0, max(0.0, needed - outputs.sum()) / max(rest.sum(), 1e-12))
