"""Why a move is not made."""

from enum import StrEnum

from ppsr_core.case.errors import InputError


class Hazard(StrEnum):
    POWER = "power"
    BLOCK = "block"
    HIGH_VOLTAGE = "high voltage"
    LOW_VOLTAGE = "low voltage"
    RATING = "rating"
    LOOP = "loop"
    SYNCHRONISING = "synchronising"


class UnsafeError(InputError):
    """The move could be made, and would bring down the systems of these `buses`.

    A move that cannot be made at all raises a plain InputError.
    """

    def __init__(self, message: str, hazard: Hazard, *buses: str) -> None:
        super().__init__(message)
        self.hazard, self.buses = hazard, buses
