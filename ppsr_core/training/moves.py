"""What a trainee can do. Each move is a small record, so that it can be saved and undone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Draw:
    """Give buses to islands; None frees a bus."""

    buses: Mapping[str, str | None]
    op: Literal["draw"] = "draw"


@dataclass(frozen=True)
class Begin:
    """Settle on the islands as drawn, and start the clock."""

    op: Literal["begin"] = "begin"


@dataclass(frozen=True)
class Start:
    """Start these units in the current period."""

    units: tuple[str, ...]
    op: Literal["start"] = "start"


@dataclass(frozen=True)
class Wait:
    """Run the clock to a period. `routine` holds the starts that the computer makes on the way."""

    until: int
    routine: Mapping[str, int] = field(default_factory=dict)
    op: Literal["wait"] = "wait"


Move = Draw | Begin | Start | Wait
