"""A case at one horizon, as the branching sees it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.reduction.network import Floats, Ints

Flags = NDArray[np.bool_]
NONE = -1


class Links(NamedTuple):
    """The network. `minutes` is by link and `live` by root, both empty without switching."""

    offsets: Ints
    targets: Ints
    minutes: Floats
    live: Floats


class Rows(NamedTuple):
    """Each row's sum must reach `least`. The entries of column c begin at `offsets[c]`.

    The last row keeps the prices from all being zero: its own price is at least 1.
    """

    least: Floats
    offsets: Ints
    row: Ints
    entry: Floats


class Options(NamedTuple):
    """By option: its item, the two variables that together select it, and its column.

    `minute` is when its node must be live. `is_own` says that no other island has its `choice`.
    """

    item: Ints
    joins: Ints
    choice: Ints
    column: Ints
    minute: Floats
    is_own: Flags


class Choices(NamedTuple):
    """Yes-or-no variables in groups, with one yes in each group.

    Group v is node v, whose variable `v * islands + j` puts it in island j. Each further group
    is an *item*: a unit with its starts, a node's other loads, or a count of an island's starts.
    An item goes with its node, and adds the column of its selected option to the rows.

    The `first_` arrays hold offsets: of each group's variables, node's items and item's options.
    """

    islands: int
    links: Links
    rows: Rows
    options: Options
    group: Ints
    first_variable: Ints
    first_item: Ints
    first_option: Ints
    node: Ints
