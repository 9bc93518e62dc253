"""Turn a reduced case into choices and rows for one horizon."""

from typing import Any, NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.reduction.fleet import Fleet
from ppsr_core.reduction.network import FREE, Floats, Ints, Network
from ppsr_core.reduction.paths import SLACK_MINUTES, soonest_periods
from ppsr_core.reduction.starts import arrivals_of, deadlines, early_starts
from ppsr_core.search.branching.choices import NONE, Choices, Flags, Links, Options
from ppsr_core.search.branching.rows import island_rows, joined_rows


class Built(NamedTuple):
    """`barred` is by node and island. By option: its unit or NONE, and its start or count.

    A written proof also needs each option's `item` as first listed, and each row's kind.
    """

    choices: Choices
    barred: Flags
    unit: Ints
    figure: Ints
    item: Ints
    kinds: list[dict[str, Any]]


class _Listed(NamedTuple):
    """Options before they are numbered. Items are the units, then the nodes' loads, then counts."""

    item: Ints
    node: Ints
    island: Ints
    figure: Ints
    column: Ints
    minute: Floats


class Outline:
    """The starts that are open to each island. This tells the size before anything is built."""

    def __init__(self, network: Network, fleet: Fleet, horizon: int) -> None:
        self.network, self.fleet, self.horizon = network, fleet, horizon
        self.due, self.supplies = deadlines(fleet, horizon), fleet.black_start_mw(horizon)
        self.ready = np.zeros((len(network.islands), len(fleet.ids)), np.int32)
        if network.switching:
            self.ready = soonest_periods(network)[:, fleet.node]
        early, self.most = zip(*map(self._early_starts, self.supplies, self.ready), strict=True)
        self.starts = np.array(early) > 0
        # The other units simply start at the horizon, and count with their node.
        self.has_choice = self.starts.any(axis=(0, 2)) | (self.due < horizon)
        self.starts[:, self.has_choice, self.due[self.has_choice]] = True

    @property
    def size(self) -> int:
        """Options times periods and islands, with which the cost of each step grows."""
        options = self.starts.sum(axis=(0, 2)) @ self.fleet.count + self.network.size * len(
            self.ready
        )
        return int(options * self.starts.any(axis=1).sum())

    def _early_starts(self, supply: Floats, ready: Ints) -> tuple[Ints, Floats]:
        fleet, horizon, arrivals = self.fleet, self.horizon, None
        if self.network.switching:
            arrivals = arrivals_of(fleet, ready, horizon, or_later=True)
        return early_starts(fleet, fleet.count, supply, horizon, 1, arrivals)


def build_choices(outline: Outline) -> Built:
    network, fleet, horizon = outline.network, outline.fleet, outline.horizon
    is_plain = ~outline.has_choice[fleet.design]
    draws = np.bincount(fleet.node, fleet.draw[fleet.design] * is_plain, network.size).astype(float)
    has_plain = np.bincount(fleet.node, is_plain, network.size) > 0
    is_limited = np.isfinite(network.limit).any() & (network.injection != 0)
    loaded = np.flatnonzero(has_plain | is_limited)
    live_by = np.where(has_plain[loaded], horizon * MINUTES_PER_PERIOD, np.inf)
    blocks, parts = [], []
    columns, units = 0, len(fleet.ids)
    item = units + network.size
    for island, starts in enumerate(outline.starts):
        loads = draws[loaded], network.injection[loaded], network.limit[island]
        block = island_rows(fleet, starts, outline.supplies[island], outline.most[island], *loads)
        blocks.append(block)
        parts.append(_unit_options(outline, island, columns))
        columns += int(starts.sum())
        own = columns + np.arange(len(loaded))
        parts.append(_listed(units + loaded, loaded, island, 0, own, live_by))
        columns += len(loaded)
        for largest in block.counts:
            count = np.arange(largest + 1)
            parts.append(_listed(item, island, island, count, columns + count, np.inf))
            columns, item = columns + len(count), item + 1
    parts.append(_listed(item, 0, 0, 0, columns + np.arange(2), np.inf))
    every = _Listed(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.lexsort((every.item, every.node))
    every = _listed(*(field[order] for field in every))
    options, group, node = _numbered(outline, every)
    switching = network.switching
    times = (switching.minutes, switching.live_minutes) if switching else np.zeros((2, 0))
    choices = Choices(
        islands=len(network.islands),
        links=Links(network.offsets, network.targets, *times),
        rows=joined_rows(blocks),
        options=options,
        group=group,
        first_variable=_offsets(group, network.size + len(node)),
        first_item=_offsets(node, network.size),
        first_option=_offsets(options.item, len(node)),
        node=node,
    )
    barred = (network.pin[:, None] != FREE) & (network.pin[:, None] != np.arange(choices.islands))
    unit = np.where(every.item < units, every.item, NONE)
    owned = zip(network.islands, blocks, strict=True)
    kinds = [kind | {"island": island} for island, block in owned for kind in block.kinds]
    kinds.append({"is": "margin"})
    return Built(choices, barred.ravel(), unit, every.figure, every.item, kinds)


def _listed(*fields: Any) -> _Listed:
    return _Listed(*np.broadcast_arrays(*fields))


def _unit_options(outline: Outline, island: int, first_column: int) -> _Listed:
    fleet, starts = outline.fleet, outline.starts[island]
    column = first_column + starts.cumsum().reshape(starts.shape) - 1
    # The start at the deadline always stays, so that every item has an option.
    soonest = np.minimum(outline.ready[island], outline.due[fleet.design])
    is_ready = np.arange(outline.horizon + 1) >= soonest[:, None]
    unit, start = np.nonzero(starts[fleet.design] & is_ready)
    minute = start * MINUTES_PER_PERIOD
    return _listed(unit, fleet.node[unit], island, start, column[fleet.design[unit], start], minute)


def _numbered(outline: Outline, listed: _Listed) -> tuple[Options, Ints, Ints]:
    """The options, each variable's group, and each item's node."""
    network, fleet = outline.network, outline.fleet
    width, nodes = len(network.islands), network.size
    is_first = np.diff(listed.item, prepend=NONE) != 0
    item, is_unit = is_first.cumsum() - 1, listed.item < len(fleet.ids)
    design = fleet.design[listed.item[is_unit]]
    # A path's length depends on the island, so under a switching time each has its own starts.
    is_own = is_unit & bool(network.switching)
    is_own[is_unit] &= listed.figure[is_unit] < outline.due[design]
    key = (item * (listed.figure.max() + 1) + listed.figure) * (width + 1)
    key += (listed.island + 1) * is_own
    _, example, choice = np.unique(key, return_index=True, return_inverse=True)
    group = np.concatenate([np.repeat(np.arange(nodes), width), nodes + item[example]])
    options = Options(
        item=item.astype(np.int32),
        joins=(listed.node * width + listed.island).astype(np.int32),
        choice=(nodes * width + choice).astype(np.int32),
        column=listed.column.astype(np.int32),
        minute=listed.minute + SLACK_MINUTES,
        is_own=is_own,
    )
    node = listed.node[is_first].astype(np.int32)
    return options, group.astype(np.int32), node


def _offsets(owners: Ints, count: int) -> Ints:
    return np.searchsorted(owners, np.arange(count + 1)).astype(np.int32)
