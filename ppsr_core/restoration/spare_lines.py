"""Closings that no outline plans: loops, further ties, and lines to buses with no unit or load."""

from typing import NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.power_flow.network import Indices, Phasors
from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.kernels.equations import MVAR, MW, by_bus_and_line
from ppsr_core.restoration.kernels.grid import NONE, Flags
from ppsr_core.restoration.period import Period

# The rest of a loop is taken to have this many times the grid's median impedance.
_LOOP_LINES = 2.0
_HARMLESS_MW = 0.5


class SpareLines(NamedTuple):
    """Lines that could be closed from their `sources`, by the MW of load that each would gain."""

    lines: Indices
    sources: Indices
    gains: Floats
    is_loop: Flags
    is_tie: Flags


def across(period: Period, lines: Indices) -> Phasors:
    """The voltages at the two ends of each open line, seen from beyond its tap."""
    volts = period.volts[period.model.grid.ends[:, lines]]
    volts[0] /= period.model.network.ratios[lines]
    return volts


def may_synchronise(period: Period, lines: Indices) -> Flags:
    """As far as the voltages go."""
    if not period.model.case.voltage:
        return np.ones(len(lines), bool)
    near, far = np.abs(across(period, lines))
    return np.abs(near - far) <= period.model.rules.synchronising_pu


def spare_lines(period: Period, prices: Floats, harmful_too: bool, is_due: Flags) -> SpareLines:
    """Those that the rules allow in the next period. Any that `is_due` comes first."""
    model, grid, minute = period.model, period.model.grid, (period.number + 1) * MINUTES_PER_PERIOD
    systems, live = period.system_of[grid.ends], period.live[grid.ends]
    is_loop = (systems[0] == systems[1]) & (systems[0] != NONE)
    quiet_since = np.maximum(live, period.joined[systems]).max(axis=0)
    is_tie = (systems.min(axis=0) != NONE) & ~is_loop
    is_tie &= quiet_since + model.rules.synchronising_minutes <= minute
    is_tie &= period.sets_pace[systems].all(axis=0) & (model.case.full_load is not None)
    is_loop &= quiet_since <= minute - MINUTES_PER_PERIOD + 1e-9
    is_feeder = ((live == np.inf) & grid.may_feed).any(axis=0) & (systems.max(axis=0) != NONE)
    ready = np.maximum(live.min(axis=0) + grid.minutes, grid.soonest)
    is_ready = (period.closed == np.inf) & (ready <= minute)
    lines = np.flatnonzero(is_ready & (is_loop | is_tie | is_feeder))
    sources = grid.ends[live[:, lines].argmin(axis=0), lines]
    is_loop, is_tie, gains = is_loop[lines], is_tie[lines], np.zeros(len(lines))
    is_allowed = ~is_tie | may_synchronise(period, lines)
    if model.case.voltage and lines.size:
        volts, of_buses = across(period, lines), by_bus_and_line(prices, len(grid.load))[0]
        degrees = np.abs(np.angle(volts[0] / volts[1], deg=True))
        is_allowed &= ~is_loop | (degrees <= model.rules.loop_degrees)
        worth = of_buses[:, MW] + 1j * of_buses[:, MVAR]
        gains = _gains(period, lines[None], volts, worth[grid.ends[:, lines]]) * is_loop
        feeders = np.flatnonzero(is_feeder[lines])
        gains[feeders] = _gains_beyond(period, lines[feeders], sources[feeders], worth)
        is_allowed &= harmful_too | is_due[lines] | (gains > -_HARMLESS_MW)
    order = np.flatnonzero(is_allowed)[np.lexsort((-gains[is_allowed], ~is_due[lines][is_allowed]))]
    return SpareLines(lines[order], sources[order], gains[order], is_loop[order], is_tie[order])


def _gains(period: Period, paths: Indices, volts: Phasors, worth: Phasors) -> Floats:
    """Each column of lines carries power from its cheaper end to its dearer, and gives Mvar."""
    network = period.model.network
    rest = 1j * _LOOP_LINES * np.median(np.abs(network.impedances))
    current = (volts[0] - volts[1]) / (network.impedances[paths].sum(axis=0) + rest)
    gains = (volts[0] * current.conj() * (worth[1] - worth[0]).conj()).real
    gains += network.charging_mvar[paths].sum(axis=0) * worth.imag.sum(axis=0)
    loading = np.abs(current) / network.ratings_mva[paths].min(axis=0)
    # Prices even out as a line takes up its flow, so half of the first gain is left.
    return np.where(loading > 1, -loading, gains / 2)


def _gains_beyond(period: Period, lines: Indices, sources: Indices, worth: Phasors) -> Floats:
    """For a line to a dark bus: half of the best that it would gain with a second from there."""
    grid, system_of = period.model.grid, period.system_of
    targets = grid.ends[:, lines].sum(axis=0) - sources
    counts = np.diff(grid.first_at)[targets]
    first = np.arange(len(lines)).repeat(counts)
    places = (grid.first_at[targets] - counts.cumsum() + counts)[first] + np.arange(len(first))
    paths = np.array([lines[first], grid.lines_at[places]])
    ends = np.array([sources[first], grid.ends[:, paths[1]].sum(axis=0) - targets[first]])
    gains = _gains(period, paths, period.volts[ends], worth[ends])
    is_loop = (system_of[ends[0]] == system_of[ends[1]]) & (ends[0] != ends[1])
    best = np.zeros(len(lines))
    np.maximum.at(best, first, gains / 2 * is_loop)
    return best
