"""Closings that no outline plans: loops, further ties, and buses with no unit or load."""

from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.power_flow.network import Indices
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.grid import NONE
from ppsr_core.restoration.kernels.equations import BUS_ROWS
from ppsr_core.restoration.period import Period

# The rest of a loop is taken to have this many times the grid's median impedance.
_LOOP_LINES = 3.0
_SAFE_SHARE = 0.995


class Spare(NamedTuple):
    """Lines that could be closed from their `sources`, and what each would gain in MW picked up."""

    lines: Indices
    sources: Indices
    gains: Floats
    is_loop: np.ndarray
    is_tie: np.ndarray


def across(period: Period, lines: Indices) -> tuple[np.ndarray, np.ndarray]:
    """The voltages at the two ends of each open line, seen from beyond its tap."""
    near, far = period.volts[period.model.grid.ends[:, lines]]
    return near / period.model.network.ratios[lines], far


def may_synchronise(period: Period, lines: Indices) -> np.ndarray:
    """As far as the voltages go."""
    if not period.model.case.voltage:
        return np.ones(len(lines), bool)
    near, far = np.abs(across(period, lines))
    return np.abs(near - far) <= period.model.rules.synchronising_pu


def spare_lines(period: Period, prices: Floats, allowed: np.ndarray) -> Spare:
    """For the period after this one, the most useful first."""
    model, grid, minute = period.model, period.model.grid, (period.number + 1) * MINUTES_PER_PERIOD
    systems, live = period.system_of[grid.ends], period.live[grid.ends]
    is_ready = (period.closed == np.inf) & allowed & (live.min(axis=0) + grid.minutes <= minute)
    is_loop = (systems[0] == systems[1]) & (systems[0] != NONE)
    is_tie = (systems.min(axis=0) != NONE) & ~is_loop
    rested = (
        np.maximum(live, period.joined[systems]).max(axis=0) + model.rules.synchronising_minutes
    )
    is_tie &= rested <= minute
    is_feeder = (live.max(axis=0) == np.inf) & (systems.max(axis=0) != NONE) & grid.may_feed
    lines = np.flatnonzero(is_ready & (is_loop | is_tie | is_feeder))
    gains, is_allowed = np.zeros(len(lines)), ~is_tie[lines] | may_synchronise(period, lines)
    if model.case.voltage:
        near, far = across(period, lines)
        degrees = np.abs(np.angle(near / far, deg=True))
        is_allowed &= ~is_loop[lines] | (degrees <= _SAFE_SHARE * model.rules.loop_degrees)
        worth = prices[: BUS_ROWS * len(model.buses)].reshape(-1, BUS_ROWS)[:, :2] @ [1, 1j]
        gains = np.where(
            is_loop[lines], _gains(period, lines, near, far, *worth[grid.ends[:, lines]]), 0
        )
        gains = np.where(is_feeder[lines], _through(period, lines, worth), gains)
    order = np.argsort(-gains, kind="stable")
    order = order[is_allowed[order]]
    lines = lines[order]
    sources = grid.ends[live[:, lines].argmin(axis=0), lines]
    return Spare(lines, sources, gains[order], is_loop[lines], is_tie[lines])


def _gains(period, lines, near, far, near_worth, far_worth, beside=0.0) -> Floats:
    """What the line would carry from the cheaper end to the dearer, and its charging."""
    network = period.model.network
    loop = (
        network.impedances[lines]
        + beside
        + 1j * _LOOP_LINES * np.median(np.abs(network.impedances))
    )
    carried = near * ((near - far) / loop).conj()
    loading = np.abs(carried) / network.ratings_mva[lines]
    gains = (carried * (far_worth - near_worth).conj()).real / 2
    gains += network.charging_mvar[lines] * (near_worth + far_worth).imag / 2
    return np.where(loading > 1, -loading, gains)


def _through(period: Period, lines: Indices, worth: np.ndarray) -> Floats:
    """For a line to a dark bus: half of the best that a second line from there would gain."""
    grid, network, system_of = period.model.grid, period.model.network, period.system_of
    side = (system_of[grid.ends[0, lines]] == NONE).astype(int)
    sources, targets = grid.ends[side, lines], grid.ends[1 - side, lines]
    counts = np.diff(grid.first_at)[targets] * (system_of[targets] == NONE)
    first = np.arange(len(lines)).repeat(counts)
    second = grid.lines_at[
        (grid.first_at[targets] - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum())
    ]
    near, far = sources[first], grid.ends[:, second].sum(axis=0) - targets[first]
    beside = network.impedances[second]
    gains = _gains(
        period, lines[first], *period.volts[[near, far]], worth[near], worth[far], beside
    )
    gains *= np.minimum(
        1,
        network.ratings_mva[second].clip(max=1e9) / network.ratings_mva[lines[first]].clip(max=1e9),
    )
    best = np.zeros(len(lines))
    np.maximum.at(best, first, gains / 2 * (system_of[near] == system_of[far]) * (near != far))
    return best
