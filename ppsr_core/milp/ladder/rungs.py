"""What passes between the default method and its solver process. It needs no Pyomo."""

from dataclasses import dataclass
from enum import Enum, IntEnum

from ppsr_core.reduction.draft import Draft


class Rung(IntEnum):
    """The last model keeps all the rules, and the others only some."""

    POOLED = 0
    SEPARATE = 1
    CROWD = 2
    REACH = 3
    EXACT = 4

    def includes(self, other: "Rung") -> bool:
        """Whether it keeps every rule that the other does."""
        is_apart = self is Rung.CROWD or other is Rung.CROWD
        return other in (self, Rung.POOLED) or self is Rung.EXACT or (other < self and not is_apart)

    @property
    def is_one_pool(self) -> bool:
        return self in (Rung.POOLED, Rung.CROWD)

    @property
    def needs_horizon(self) -> bool:
        """Whether it cannot be asked if there is any plan at all."""
        return self is Rung.CROWD

    def is_linear(self, horizon: int | None) -> bool:
        """Whether its model is solved without whole numbers."""
        return self.is_one_pool and horizon is not None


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
