"""What a plan to full load holds beside its islands and starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from ppsr_core.plan.actions import Closing, Pickup
from ppsr_core.power_flow.state import AcState


class Obstacle(StrEnum):
    """Why a unit is left out or late. Only the first two are proven."""

    UNREACHABLE = "unreachable"
    TOO_FAR = "too far"
    POWER = "power"
    PACE = "pace"
    AC_STATE = "AC state"
    LOAD_FIRST = "load first"
    CUT_SHORT = "cut short"


@dataclass(frozen=True)
class Missed:
    unit: str
    obstacle: Obstacle


class Limit(StrEnum):
    """What keeps more load from coming back. Under `PACE`, every live bus has all its load."""

    GENERATION = "generation"
    BLOCK = "block size"
    PACE = "pace"
    VOLTAGE = "voltage"
    RATING = "rating"


@dataclass(frozen=True)
class Stretch:
    """From period `first` to `last`, one limit holds back the most load.

    `place` is the bus for a voltage, and the line for a rating.
    """

    first: int
    last: int
    limit: Limit
    place: str = ""


@dataclass(frozen=True)
class FullLoad:
    """Systems join, so closings and states belong to the whole plan and to no island.

    `switching` is in the order in which it is carried out. `outputs` gives each started generator
    and black-start unit its MW in every period from the first, 0 until it runs. They go on to the
    last action, and until the last pick-up has cooled. So do the `states` of the voltage rule, from
    the first period with a live bus. A state covers all live buses, and each system has its own
    zero of angle. `unserved_mwh` is of the ordinary load. `stretches` are in time order, and end
    once all of it that can be reached is served or, if it never is, with the outputs.
    """

    switching: tuple[Closing, ...]
    pickups: tuple[Pickup, ...]
    outputs: Mapping[str, tuple[float, ...]]
    unserved_mwh: float
    states: tuple[AcState, ...] = ()
    left_out: tuple[Missed, ...] = ()
    late: tuple[Missed, ...] = ()
    stretches: tuple[Stretch, ...] = ()

    @property
    def last_period(self) -> int:
        return max(map(len, self.outputs.values()), default=0)


@dataclass(frozen=True)
class EnergyBound:
    """No plan leaves less than `unserved_mwh` of the ordinary load unserved.

    `served_mw` is the curve, from period 1, of the relaxation that proves it. It keeps its last
    value from there on. A plan may pass it in some period, but never in sum.
    """

    unserved_mwh: float
    served_mw: tuple[float, ...]
    reason: str
