"""What charts are made of. Their text is plain, and each drawer makes it safe."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

Positions = Mapping[str, tuple[float, float]]
Stroke = Literal["solid", "dash", "dashdot", "dot"]


class Series(NamedTuple):
    """A line, or only markers if it has no `stroke`. Sizes are in pixels, and markers Plotly's.

    For each point, `notes` has the lines shown on pointing at it, and `picks` what a click selects.
    """

    name: str
    x: Sequence[Any]
    y: Sequence[Any]
    colour: str
    stroke: Stroke | None = "solid"
    width: float = 2.4
    marker: str | None = None
    size: float | Sequence[float] = 8
    stepped: bool = False
    filled: bool = False
    faint: bool = False
    tag: str = ""
    notes: Sequence[Sequence[str]] = ()
    picks: Sequence[Any] = ()
