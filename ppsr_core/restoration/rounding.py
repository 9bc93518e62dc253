"""From a flow with shunts partly in and pick-ups of any size, to choices that keep the rules."""

import numpy as np

from ppsr_core.reduction.network import Floats
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.equations import MVAR, MW, by_bus_and_line
from ppsr_core.restoration.kernels.grid import Flags
from ppsr_core.restoration.optimal_flow import Choices, Flow, Task

# A pick-up this near to all that is left of a load gets a bonus, to make it whole.
NEARLY_MW, _NEARLY_SHARE, _WHOLE_BONUS = 0.3, 0.01, 2.0
_NEARLY_A_STEP = 0.35
# Well within the verifier's tolerance, so much counts as nothing.
_TRACE_MW = 5e-4
# A price this many times the reward comes from a limit that is missed.
_BLAMED_PRICE, _BLAMED_SHARE = 20.0, 0.1


def rounded(model: Model, task: Task, free: Choices, relaxed: Flow) -> Choices:
    """Only the steps of shunts that were nearly taken, and the pick-ups that are nearly enough."""
    steps = model.network.shunts.steps[task.shunts]
    changes = (relaxed.shares - task.shares) * steps
    shares = (
        np.round(task.shares * steps + np.trunc(changes + _NEARLY_A_STEP * np.sign(changes)))
        / steps
    )
    left, picked = free.most_mw, relaxed.picked
    least = np.minimum(left, model.grid.least_pickup)
    is_whole = (left - picked < NEARLY_MW + _NEARLY_SHARE * left) & (picked > left / 2)
    # What a part leaves is worth a step of its own.
    high = np.where(is_whole | (left < 2 * least), left, left - least)
    choices = Choices(
        shares, shares, free.buses, free.least_mw, high, np.where(is_whole, _WHOLE_BONUS, 0.0)
    )
    return _only(choices, (picked > 0.9 * least) | (picked == picked.max(initial=0)))


def cleaned(
    model: Model, task: Task, choices: Choices, flow: Flow
) -> tuple[Floats, Choices | None]:
    """The pick-ups without traces and, if some are too small, the choices to try next."""
    most = choices.most_mw
    picked = np.where(most - flow.picked < _TRACE_MW, most, flow.picked * (flow.picked > _TRACE_MW))
    if picked.any() and 0 < (unused := task.block - picked.sum()) < _TRACE_MW:
        part = np.argmax(picked * (picked < most))
        picked[part] = min(picked[part] + unused, most[part])
    is_small = picked < np.minimum(most, model.grid.least_pickup)
    return picked, _only(choices, ~is_small) if picked[is_small].any() else None


def repaired(
    model: Model, task: Task, free: Choices, tried: Choices, failed: Flow
) -> Choices | None:
    """What a failed flow's prices ask for: shunts as they were, more ballast, or another step."""
    prices = by_bus_and_line(failed.prices, len(model.buses))[0]
    shunts, shares = model.network.shunts, tried.least_shares.copy()
    at, step = prices[model.shunt_buses[task.shunts]], (shunts.mva / shunts.steps)[task.shunts]
    gains = at[:, MVAR] * step.imag - at[:, MW] * step.real
    if (changes := (shares - task.shares)).any():
        is_blamed = gains * changes < _BLAMED_SHARE * (gains * changes).min()
        shares = np.where(is_blamed | (not is_blamed.any()), task.shares, shares)
        return tried._replace(least_shares=shares, most_shares=shares)
    moved = shares + np.sign(gains) / shunts.steps[task.shunts]
    # Of two steps that help alike, the smaller is less likely to miss on the other side.
    gains = np.abs(gains) / np.abs(step).clip(min=1e-9) ** 1.2 * (np.abs(moved - 0.5) < 0.5 + 1e-9)
    wanted = -(prices[:, MW] + model.mvar_per_mw * prices[:, MVAR])[free.buses]
    wanted[np.isin(free.buses, tried.buses)] = 0
    if wanted.max(initial=0) > max(_BLAMED_PRICE, gains.max(initial=0)):
        bus, most = free.buses[wanted.argmax()], free.most_mw[wanted.argmax()]
        added = bus, min(most, model.grid.least_pickup), most, 0
        if tried.least_mw.sum() + added[1] < task.block:
            return Choices(shares, shares, *map(np.append, tried[2:], added))
    if not gains.max(initial=0) > 1:
        return None
    shares[gains.argmax()] = moved[gains.argmax()].clip(0, 1)
    return tried._replace(least_shares=shares, most_shares=shares)


def _only(choices: Choices, kept: Flags) -> Choices:
    return Choices(*choices[:2], *(np.broadcast_to(each, kept.shape)[kept] for each in choices[2:]))
