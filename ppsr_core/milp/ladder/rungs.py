"""What passes between the default method and its solver process. It needs no Pyomo."""

from dataclasses import dataclass
from enum import Enum, IntEnum

from ppsr_core.reduction.draft import Draft


class Rung(IntEnum):
    """Each model keeps more of the rules than the one before. The last keeps them all."""

    POOLED = 0
    SEPARATE = 1
    REACH = 2
    EXACT = 3


class Finding(Enum):
    REFUTED = "no plan can end by the horizon"
    PASSED = "this rung cannot refute the horizon"
    UNDECIDED = "the allowance ran out"


@dataclass(frozen=True)
class RungQuestion:
    """A horizon of None asks whether there is any plan at all."""

    rung: Rung
    horizon: int | None
    solver: str
    seed: int
    seconds: float
    nodes: int | None = None


@dataclass(frozen=True)
class RungAnswer:
    """The exact rung passes with a draft."""

    finding: Finding
    solver: str = ""
    notice: str = ""
    draft: Draft | None = None
