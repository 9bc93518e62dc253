"""The records of a plan. They lie here because a replan's case holds the plan that was followed."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING

from ppsr_core.case.ac_state import AcState
from ppsr_core.case.clock import MINUTES_PER_PERIOD, periods_up

if TYPE_CHECKING:
    from ppsr_core.case.model import Case


@dataclass(frozen=True)
class Shared:
    def __getstate__(self) -> dict[str, object]:
        """Only the fields go to a helper process: another thread may be filling a cache."""
        return {each.name: getattr(self, each.name) for each in fields(self)}


@dataclass(frozen=True)
class Closing:
    """The line is closed from `source`, and live at `minute`."""

    line: str
    source: str
    target: str
    minute: float

    @property
    def period(self) -> int:
        return periods_up(self.minute)


@dataclass(frozen=True, slots=True)
class Pickup:
    """So many MW of a bus's ordinary load are served from this period on.

    Load that survived has period 0, and is not cold. After an event, load that went dark or was
    shed is off again from the period `dropped`.
    """

    bus: str
    period: int
    mw: float
    dropped: int | None = None

    @property
    def minute(self) -> float:
        return self.period * MINUTES_PER_PERIOD


@dataclass(frozen=True)
class Collapse:
    """After an event, the system of this bus falls back to its black-start units.

    It follows the first `known` of the case's outages, and comes before any others of its minute.
    """

    bus: str
    minute: float
    known: int


class Obstacle(StrEnum):
    """Why a unit is left out or late. Only the first two, and an outage, are proven."""

    UNREACHABLE = "unreachable"
    TOO_FAR = "too far"
    POWER = "power"
    PACE = "pace"
    AC_STATE = "AC state"
    LOAD_FIRST = "load first"
    CUT_SHORT = "cut short"
    OUT_OF_SERVICE = "out of service"
    INTERRUPTED = "interrupted"
    HELD_APART = "held apart"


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
class Island:
    """`black_start` is a bus id. `starts` maps each generator and critical load to its period.

    Under a switching time or the voltage rule, `switching` holds the lines to close, in time order.
    Under the voltage rule, `states` holds a state for each period up to the last start or closing.
    A plan to full load holds both in its `full_load` instead, and has no start for a unit left out.

    A replan holds its whole history. `buses` and `starts` are then as they stand in the end, and
    `tripped` lists the starts that an event undid. A unit that survived has period 0. Short of
    full load, `pickups` holds the load that survived.
    """

    black_start: str
    buses: tuple[str, ...]
    starts: Mapping[str, int]
    switching: tuple[Closing, ...] = ()
    states: tuple[AcState, ...] = ()
    tripped: tuple[tuple[str, int], ...] = ()
    collapses: tuple[Collapse, ...] = ()
    pickups: tuple[Pickup, ...] = ()

    @property
    def restoration_time(self) -> int:
        return max(self.starts.values(), default=0)

    def size(self, case: "Case") -> int:
        """How many buses it has. Star points are among its `buses`, and do not count."""
        return len(case.without_star_points(self.buses))


@dataclass(frozen=True)
class Plan(Shared):
    islands: tuple[Island, ...]
    full_load: FullLoad | None = None

    def switching_of(self, island: Island) -> tuple[Closing, ...]:
        """The closings that lead to its buses, wherever the plan holds them."""
        if self.full_load is None:
            return island.switching
        members = set(island.buses)
        return tuple(each for each in self.full_load.switching if each.target in members)

    @cached_property
    def restoration_time(self) -> int:
        """The period of the last start."""
        return max((island.restoration_time for island in self.islands), default=0)

    @cached_property
    def island_of(self) -> dict[str, str]:
        """Bus to the black-start bus of its island."""
        return {bus: island.black_start for island in self.islands for bus in island.buses}

    @cached_property
    def starts(self) -> dict[str, int]:
        return {unit: start for island in self.islands for unit, start in island.starts.items()}

    @cached_property
    def closings(self) -> tuple[Closing, ...]:
        """All that it lists, wherever it holds them."""
        if self.full_load:
            return self.full_load.switching
        return tuple(each for island in self.islands for each in island.switching)

    @cached_property
    def collapses(self) -> frozenset[Collapse]:
        return frozenset(each for island in self.islands for each in island.collapses)

    @cached_property
    def pickups(self) -> tuple[Pickup, ...]:
        if self.full_load:
            return self.full_load.pickups
        return tuple(each for island in self.islands for each in island.pickups)
