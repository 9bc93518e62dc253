"""An island's AC steady state in one period."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class AcState:
    """`volts` holds pu and degrees for exactly the live buses. `shunts` names those that are in."""

    period: int
    volts: Mapping[str, tuple[float, float]]
    shunts: tuple[str, ...] = ()
