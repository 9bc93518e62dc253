"""One system's optimal power flow: its dispatch, shunts and pick-ups in one period.

Any bus may be given MW or Mvar from nowhere, and any line may pass its rating, at a very high
price. So there is always an answer, and where a limit is missed its prices say what is to blame.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ppsr_core.power_flow.network import Indices, Phasors
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.blocks import SIZE, new_blocks
from ppsr_core.restoration.kernels.equations import BUS_ROWS, LOG_PU, MVAR, MW, Equations, System
from ppsr_core.restoration.kernels.interior_point import FIELDS, MISSING_PRICE, VARIABLE, optimise
from ppsr_core.restoration.period import Sources

# Prices are in MW picked up.
_HELD_BACK_PRICE = 30.0
_WANTED_PRICE, _OUTPUT_PRICE, _SHUNT_PRICE = 0.08, 0.2, 0.004
# The margins at a caution of 1: of a voltage, and for each Mvar of range and MVA of rating.
_VOLTAGE_MARGIN, _MVAR_MARGIN, _RATING_MARGIN = 0.3, 0.004, 0.01
_MOST_MISSING_MVA, _MISSED_MVA = 1e5, 3e-4
# In a large system, a line's rating counts only once its loading comes near.
_FEWEST_TO_SCREEN, _WATCHED_FROM, _UNWATCHED_UP_TO = 300, 0.4, 0.95
_STAR_BAND = (0.3, 3.0)
_FIRST_BARRIER, _SECOND_BARRIER, _LEAST_BARRIER = 2.0, 0.1, 2e-4
_COLUMN = {name: place for place, name in enumerate(FIELDS)}


class Choices(NamedTuple):
    """The ranges of the shunts' shares, and of the pick-ups at `buses` with any bonuses."""

    least_shares: Floats
    most_shares: Floats
    buses: Indices
    least_mw: Floats
    most_mw: Floats
    bonuses: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Task:
    """`demands`, `rewards` and `pulls` are by bus of the grid.

    A pull is a price on log voltage and, in its imaginary part, on the angle.
    Of the `block`, only so much is `unheld` for load. The rest serves as ballast, if it must.
    """

    buses: Ints
    lines: Ints
    demands: Floats
    sources: Sources
    shunts: Indices
    shares: Floats
    block: float
    unheld: float
    rewards: Floats
    pulls: Phasors
    caution: float


@dataclass(frozen=True, eq=False)
class Flow:
    """`volts`, `prices` and `flows` are by bus, row and line of the grid. `missed` is in MVA."""

    volts: Phasors
    prices: Floats
    flows: Phasors
    outputs: Floats
    mvar: Floats
    shares: Floats
    picked: Floats
    missed: float

    @property
    def holds(self) -> bool:
        return self.missed < _MISSED_MVA


def _variables(rows: Any, **fields: Any) -> Floats:
    table = np.zeros((*np.shape(rows), len(FIELDS)))
    for name, values in {"row": rows, "first": 1, **fields}.items():
        table[..., _COLUMN[name]] = values
    return table


class OptimalFlow:
    """Holds room to work in, so each thread needs its own."""

    def __init__(self, model: Model) -> None:
        self._model, network, limits = model, model.network, model.case.voltage
        assert limits is not None
        self._equations, size = _equations(model), len(model.buses)
        is_star = np.array([[model.case.is_star_point(bus)] for bus in model.buses])
        low, high = np.log(np.where(is_star, _STAR_BAND, (limits.lowest_pu, limits.highest_pu))).T
        rows = BUS_ROWS * np.arange(size)[:, None] + [LOG_PU, MW, MW, MVAR, MVAR]
        self._of_buses = _variables(
            rows, first=[1, 1, -1, 1, -1], high=_MOST_MISSING_MVA, cost=MISSING_PRICE
        )
        self._of_buses[:, 0] = _variables(rows[:, 0], low=low, high=high, margin=_VOLTAGE_MARGIN)
        # Each end's loading, and then its overload.
        ratings = np.nan_to_num(network.ratings_mva, posinf=1)[:, None]
        self._of_lines = _variables(
            BUS_ROWS * size + 2 * np.arange(len(ratings))[:, None] + [0, 1, 0, 1],
            first=np.where([1, 1, 0, 0], 1, 2 / ratings),
            low=[-1, -1, 0, 0],
            high=[1, 1, _MOST_MISSING_MVA, _MOST_MISSING_MVA],
            cost=[0, 0, MISSING_PRICE, MISSING_PRICE],
            margin=_RATING_MARGIN * ratings * [1, 1, 0, 0],
        )

    def solve(
        self, task: Task, choices: Choices, volts: Phasors, prices: Floats, like: Flow | None = None
    ) -> Flow:
        """Start from these voltages and prices, and from any flow `like` it of the same task."""
        grid, lines = self._equations, task.lines
        is_watched = np.isfinite(grid.ratings[lines])
        if len(lines) > _FEWEST_TO_SCREEN:
            is_watched &= self._loadings(lines, volts).max(axis=0) > _WATCHED_FROM
        while True:
            flow = self._solved(task, choices, volts.copy(), prices.copy(), like, lines[is_watched])
            loadings = self._loadings(lines, flow.volts).max(axis=0)
            if not flow.holds or not (loadings[~is_watched] > _UNWATCHED_UP_TO).any():
                return flow
            is_watched |= loadings > _WATCHED_FROM

    def _loadings(self, lines: Ints, volts: Phasors) -> Floats:
        grid, at_ends = self._equations, volts[self._equations.ends[:, lines]]
        currents = grid.own[:, lines] * at_ends + grid.across[:, lines] * at_ends[::-1]
        return np.abs(at_ends * currents) / grid.ratings[lines]

    def _solved(
        self, task: Task, choices: Choices, volts: Phasors, prices: Floats, like: Flow | None,
        rated: Ints,
    ) -> Flow:  # fmt: skip
        """Only the `rated` lines are held to their ratings."""
        grid = self._equations._replace(ratings=np.full(len(self._equations.ratings), np.inf))
        grid.ratings[rated] = self._equations.ratings[rated]
        prices[BUS_ROWS * len(volts) : -1] *= np.isfinite(grid.ratings).repeat(2)
        of_buses, of_lines = self._of_buses[task.buses], self._of_lines[rated]
        of_buses[:, 0, _COLUMN["value"]] = np.log(np.abs(volts[task.buses]))
        of_buses[:, 0, _COLUMN["cost"]] = task.pulls.real[task.buses]
        of_lines[:, :2, _COLUMN["value"]] = self._loadings(rated, volts).T ** 2
        parts = [of_buses, of_lines, *self._chosen(task, choices, like)]
        table = np.concatenate([part.reshape(-1, len(FIELDS)) for part in parts])
        variables = table.view(VARIABLE)[:, 0]
        variables["margin"] *= task.caution
        system = System(task.buses, task.lines, volts, task.demands, prices, task.pulls.imag.copy())
        barrier = _SECOND_BARRIER if like else _FIRST_BARRIER
        is_solved = optimise(grid, system, variables, barrier, _LEAST_BARRIER, 1 if like else 2)
        values = variables["value"].copy()
        missing = np.nan_to_num(values[variables["cost"] == MISSING_PRICE], nan=np.inf)
        missed = max(missing[missing > 0.1 * _MISSED_MVA].sum(), 0 if is_solved else _MISSED_MVA)
        ends = np.cumsum([part.size // len(FIELDS) for part in parts])
        outputs, mvar, shares, picked = np.split(values, ends)[2:6]
        outputs = outputs.reshape(2, -1).sum(axis=0)
        return Flow(volts, prices, grid.flows.copy(), outputs, mvar, shares, picked, missed)

    def _chosen(self, task: Task, choices: Choices, like: Flow | None) -> list[Floats]:
        model, (units, most, wanted, before, urgency) = self._model, task.sources
        rows, before = BUS_ROWS * model.grid.unit_bus[units], like.outputs if like else before
        least_mvar, most_mvar = model.least_mvar[units], model.most_mvar[units]
        shunts = model.network.shunts.mva[task.shunts]
        cold, total = model.grid.cold_factor, len(self._equations.wanted) - 1
        return [
            _variables(
                [rows, rows],
                high=[wanted, most - wanted],
                cost=[_WANTED_PRICE * (1 - 0.8 * urgency), np.full(len(units), _OUTPUT_PRICE)],
                value=[before, before - wanted],
            ),
            _variables(
                rows + MVAR,
                low=least_mvar,
                high=most_mvar,
                margin=_MVAR_MARGIN * (most_mvar - least_mvar),
                value=like.mvar if like else 0,
            ),
            _variables(
                BUS_ROWS * model.shunt_buses[task.shunts],
                first=-shunts.real,
                second=shunts.imag,
                is_shunt=1,
                low=choices.least_shares,
                high=choices.most_shares,
                cost=_SHUNT_PRICE * np.abs(shunts) * (1 - 2 * task.shares),
                value=task.shares,
            ),
            _variables(
                BUS_ROWS * choices.buses,
                first=-cold,
                second=-cold * model.mvar_per_mw[choices.buses],
                total=-1,
                low=choices.least_mw,
                high=choices.most_mw,
                cost=-task.rewards[choices.buses] - choices.bonuses,
                value=choices.most_mw * min(1, task.unheld / max(choices.most_mw.sum(), 1e-9)) / 2,
            ),
            _variables(
                [total, total],
                low=[-1, 0],
                high=[task.unheld, task.block - task.unheld],
                cost=[0, _HELD_BACK_PRICE],
                value=[task.unheld / 2, 0],
            ),
        ]


def _equations(model: Model) -> Equations:
    network, ends, size = model.network, model.grid.ends, len(model.buses)
    columns = [sorted(model.place[bus] for bus in later) for later in model.later.values()]
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    rows = np.array([row for column in columns for row in column], np.int32)
    cells = size * np.arange(size).repeat(np.diff(starts)) + rows
    entries = np.searchsorted(cells, size * ends.min(axis=0).astype(int) + ends.max(axis=0))
    lines, by_row = len(model.lines), np.zeros((6, BUS_ROWS * size + 2 * len(model.lines) + 1))
    return Equations(
        ends=ends,
        own=np.ascontiguousarray(network.own),
        across=np.ascontiguousarray(network.across),
        impedances=network.impedances,
        charging=network.charging_mvar,
        ratings=np.ascontiguousarray(network.ratings_mva),
        entries=entries.astype(np.int32),
        matrix=new_blocks(starts, rows),
        flows=np.zeros((2, lines), complex),
        crossing=np.zeros((2, lines), complex),
        gradients=np.zeros((lines, 2, SIZE)),
        local=np.zeros((2 * SIZE, 2 * SIZE)),
        wanted=by_row[0],
        compliance=by_row[1],
        coupling=by_row[2],
        to_total=by_row[3],
        shunted=by_row[4],
        answers=by_row[5],
        moves=np.zeros((size, SIZE)),
        moves_for_total=np.zeros((size, SIZE)),
    )
