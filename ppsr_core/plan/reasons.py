"""Why no plan ends sooner, or why there is none: as typed values, and here alone as words."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from ppsr_core.case.clock import clock, clock_minutes
from ppsr_core.case.model import Case, Line, Unit
from ppsr_core.case.wording import figures_apart, listed, megawatts_apart
from ppsr_core.plan.shortage import Shortage
from ppsr_core.plan.switching import Arrival, fastest_paths, path_words


class Proof(StrEnum):
    """What a lower bound, or the lack of any plan, rests on. The middle five are the rungs."""

    FIGURES = "figures"
    POOLED = "pooled"
    SEPARATE = "separate"
    CROWD = "crowd"
    REACH = "reach"
    EXACT = "exact"
    SEARCH = "search"


_NO_PLAN_BY = {
    Proof.POOLED: "Even with all black-start units feeding one island, there is not enough power "
    "to start everything by {}",
    Proof.SEPARATE: "Each black-start unit cranks on its own, and however the generators are "
    "shared out, too little power is running to start everything by {}",
    Proof.CROWD: "Some black-start units stand so close together that not all can reach the rest "
    "of the grid. Those that can do not have the power to start everything there by {}",
    Proof.REACH: "Each island is limited to the buses that it can reach, and no way of sharing "
    "them out starts everything by {}",
    Proof.EXACT: "Every split into connected islands was ruled out for {}",
    Proof.SEARCH: "A search through every split into connected islands found none that starts "
    "everything by {}",
}
_NO_PLAN_EVER = {
    Proof.POOLED: "Even with all black-start units feeding one island, some unit can never start "
    "when it must",
    Proof.SEPARATE: "However the units are shared among the black-start units, some unit can "
    "never start when it must",
    Proof.REACH: "No way of sharing out the buses that each island can reach meets every condition",
    Proof.EXACT: "No split into connected islands meets every condition, however long it takes",
}


class Reason:
    """As text it is a sentence. `claim` lacks the full stop, so that more can follow."""

    proof: Proof | None = Proof.FIGURES

    @property
    def claim(self) -> str:
        raise NotImplementedError

    def __str__(self) -> str:
        return f"{self.claim}."


@dataclass(frozen=True)
class Refuted(Reason):
    """A model or the complete search has no plan that ends by the horizon or, for None, at all."""

    horizon: int | None
    proof: Proof = Proof.EXACT

    @property
    def claim(self) -> str:
        if self.horizon is None:
            return _NO_PLAN_EVER[self.proof]
        return _NO_PLAN_BY[self.proof].format(clock(self.horizon))


@dataclass(frozen=True)
class Quoted(Reason):
    """Worded already, by an earlier solve or by one of the paper's models."""

    text: str
    proof: Proof | None = None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class EarliestStart(Reason):
    unit: Unit

    @property
    def claim(self) -> str:
        if (earliest := self.unit.earliest or 1) == 1:
            return "Nothing starts before the first period"
        return f"The {self.unit.label} may not start before {clock(earliest)}"


@dataclass(frozen=True)
class TooFar(Reason):
    """`paths` are the fastest. With a `deadline`, the unit misses that period.

    `approved` are the units whose paths are given.
    """

    unit: Unit
    paths: Mapping[str, Arrival]
    deadline: int | None = None
    approved: Collection[str] = ()
    station: Callable[[str], str] = str

    @property
    def claim(self) -> str:
        minute, line, _ = self.paths[self.unit.bus]
        cause = ", when its black-start unit first gives any"
        if line:
            which = "approved" if self.unit.id in self.approved else "fastest"
            held = "with the approved paths, " * (which == "fastest" and bool(self.approved))
            path = path_words(self.paths, self.unit.bus, self.station)
            cause = f": {held}its {which} path is {path}"
        due = f". It must start by {clock(self.deadline)}" if self.deadline else ""
        return f"The {self.unit.label} cannot have power before {clock_minutes(minute)}{cause}{due}"


def plain_bounds(case: Case) -> list[tuple[int, Reason]]:
    """The periods before which no plan ends, by a start window or by the time to close a path."""
    if not case.units_to_start:
        return []
    last = max(case.units_to_start, key=lambda unit: unit.earliest or 1)
    bounds: list[tuple[int, Reason]] = [(last.earliest or 1, EarliestStart(last))]
    if case.has_switching:
        paths, buses = fastest_paths(case, case.black_starts), case.bus_by_id
        unit = max(case.units_to_start, key=lambda unit: paths[unit.bus].minute)
        too_far = TooFar(unit, paths, None, case.paths_in_force, lambda b: buses[b].short_label)
        bounds.append((paths[unit.bus].period, too_far))
    return bounds


@dataclass(frozen=True)
class Stranded(Reason):
    units: Sequence[Unit]

    @property
    def claim(self) -> str:
        names = listed(f"the {unit.label}" for unit in self.units)
        return f"No line in service leads from a black-start unit to {names}"


@dataclass(frozen=True)
class WalledOff(Reason):
    """Pins, from bus to island, that no path can join."""

    pins: Mapping[str, str]

    @property
    def claim(self) -> str:
        names = listed(f"bus {bus} to island {island}" for bus, island in self.pins.items())
        return f"No path joins {names} without passing a bus of another island"


class PinnedApart(Reason):
    claim = "Buses that can only be reached through one another are pinned to different islands"


@dataclass(frozen=True)
class Unbalanced(Reason):
    total_mw: float
    allowed_mw: float
    islands: int

    @property
    def claim(self) -> str:
        total, allowed = megawatts_apart(self.total_mw, self.allowed_mw)
        limits = "islands' balance limits add up to" if self.islands > 1 else "balance limit is"
        return (
            f"Generation and load differ by {total} over the whole grid, "
            f"and the {limits} only {allowed}"
        )


@dataclass(frozen=True)
class ShortOfPower(Reason):
    """In one island or, with none, in all of them together."""

    shortage: Shortage
    island: str | None = None
    with_reserve: bool = False

    @property
    def claim(self) -> str:
        where = "However the grid is split" if self.island is None else f"In island {self.island}"
        return f"{where}{', with the reserve' * self.with_reserve}, {self.shortage}"


@dataclass(frozen=True)
class Overloaded(Reason):
    """A bus draws more than the ratings of all its lines together."""

    bus: str
    lines: Sequence[Line]
    drawn_mva: float
    rated_mva: float

    @property
    def claim(self) -> str:
        names = listed(line.label for line in self.lines)
        drawn, rated = figures_apart(self.drawn_mva, self.rated_mva)
        verb = "is rated" if len(self.lines) == 1 else "are together rated"
        return f"Bus {self.bus} draws {drawn} MVA, and {names} {verb} {rated} MVA"
