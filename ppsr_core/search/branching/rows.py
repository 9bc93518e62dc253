"""The rows of each island: its MW in each period, its balance, and two aids to the relaxation."""

from typing import Any, NamedTuple

import numpy as np

from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import Floats
from ppsr_core.search.branching.choices import Flags, Rows

# Each row is eased by far more than rounding can add up to, so that a refutation is safe.
_EASING_MW, _EASING_PER_MW = 2 * TOLERANCE_MW, 1e-10
_LONGEST_COUNT = 24
# In typical draws. Where islands can spare more than this, the prices give no guidance.
_MARGIN = 16.0


class IslandRows(NamedTuple):
    """`columns` has a line for each start, each node's loads and each count's values, in turn.

    Row 0 is the last period. `counts` has the most that each count can be. MW are in typical draws.
    `kinds` says what each row is, for a written proof.
    """

    least: Floats
    columns: Floats
    counts: list[int]
    kinds: list[dict[str, Any]]


def island_rows(
    fleet: Fleet, starts: Flags, supply: Floats, most: Floats, draws: Floats, injections: Floats,
    limit: float,
) -> IslandRows:  # fmt: skip
    """`starts` is by design and period, and `most` bounds the island's MW in each period."""
    horizon, (design, start) = len(supply) - 1, np.nonzero(starts)
    curves, copies = fleet.curves(horizon), fleet.count[design]

    def output(period: int) -> Floats:
        return np.where(start <= period, curves[design, np.maximum(period - start, 0)], 0.0)

    total = most[-1] + fleet.count @ fleet.draw + np.abs(injections).sum()
    easing = _EASING_MW + _EASING_PER_MW * total
    no_starts, no_loads = np.zeros(len(design)), np.zeros(len(draws))
    rows = [(-supply[horizon], output(horizon), -draws)]
    kinds: list[dict[str, Any]] = [{"is": "power", "period": horizon}]
    if limit < np.inf:
        rows += [(-limit, no_starts, sign * injections) for sign in (1, -1)]
        kinds += [{"is": "balance", "sign": sign} for sign in (1, -1)]
    counted: list[tuple[int, int, float]] = []
    # No curve falls after its start, so only periods in which something starts can fail.
    for period in np.unique(start[start < horizon]).tolist():
        mw = output(period)
        rows.append((-supply[period], mw, no_loads))
        kinds.append({"is": "power", "period": period})
        starting = (start == period) & (mw < 0)
        if (ascending := np.sort(np.repeat(-mw[starting], copies[starting]))).size < 2:
            continue
        room = float(supply[period] + easing)
        if most[period] <= supply[period] and (cut := _rounded(mw, room, ascending)):
            rows.append((*cut[:2], no_loads))
            kinds.append({"is": "rounding", "period": period, "step": cut[2], "room": room})
        # The relaxation would start 4.9 units where 4 fit. So their number is a choice of its own.
        least = float(ascending[0])
        if (most[period] + easing) / least < _LONGEST_COUNT + 1:
            sizes = np.floor(np.maximum(-mw, 0) / least)
            counted.append((len(rows), int((most[period] + easing) / least), least))
            rows += [(0.0, sign * least * sizes, no_loads) for sign in (1, -1)]
            kinds += [{"is": "count", "period": period, "step": least, "sign": s} for s in (1, -1)]
    blocks = [np.array([np.concatenate(row[1:]) for row in rows]).T]
    for row, largest, least in counted:
        blocks.append(np.zeros((largest + 1, len(rows))))
        blocks[-1][:, row : row + 2] = np.outer(np.arange(largest + 1) * least, (-1, 1))
    scale = fleet.typical_draw
    return IslandRows(
        least=(np.array([row[0] for row in rows]) - easing) / scale,
        columns=np.vstack(blocks) / scale,
        counts=[largest for _, largest, _ in counted],
        kinds=kinds,
    )


def joined_rows(blocks: list[IslandRows]) -> Rows:
    """The last two columns belong to a margin, which every island's last period must leave spare.

    It may be zero, so it rules nothing out. But the last row pays for it, which makes the prices
    show where the islands are tightest.
    """
    firsts = np.cumsum([0, *(len(block.least) for block in blocks)])
    sizes, rows, entries = [], [], []
    for first, block in zip(firsts, blocks, strict=False):
        column, row = np.nonzero(block.columns)
        sizes.append(np.bincount(column, minlength=len(block.columns)))
        rows.append(first + row)
        entries.append(block.columns[column, row])
    return Rows(
        least=np.concatenate([*(block.least for block in blocks), [0.0]]),
        offsets=np.concatenate([[0], *sizes, [0, len(firsts)]]).cumsum().astype(np.int32),
        row=np.concatenate([*rows, firsts]).astype(np.int32),
        entry=np.concatenate([*entries, [-_MARGIN] * len(blocks), [_MARGIN * len(blocks)]]),
    )


def _rounded(mw: Floats, room: float, ascending: Floats) -> tuple[float, Floats, float] | None:
    """A mixed-integer rounding cut: as many units as can fit only do so if all are small ones."""
    fitting = int((ascending.cumsum() <= room).sum())
    too_large = ascending[ascending > room - ascending[: max(fitting - 1, 0)].sum()]
    if not fitting or not too_large.size:
        return None
    divisor = float(too_large[0])
    whole, part = divmod(room / divisor, 1)
    if not 0.01 < part < 0.99:
        return None
    sizes, rests = np.divmod(-mw / divisor, 1)
    return -whole * divisor, -(sizes + np.maximum(rests - part, 0) / (1 - part)) * divisor, divisor
