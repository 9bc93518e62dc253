"""Live buses and closed lines as arrays, and the power that given voltages drive through them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.model import BASE_MVA, SWITCH, Branch, Case, Line

Reals = NDArray[np.float64]
Phasors = NDArray[np.complex128]
Indices = NDArray[np.intp]


class Shunts(NamedTuple):
    """In the order of their buses. `mva` is the admittance with every step in."""

    ids: tuple[str, ...]
    places: Indices
    steps: Indices
    mva: Phasors


@dataclass(frozen=True, eq=False)
class AcNetwork:
    """Buses in the order in which they become live, and lines in the order in which they close.

    Admittances are in MVA at 1 pu, and `impedances` are the inverses of the series ones.
    In `ends`, row 0 holds each line's source and row 1 its target.
    The current into an end is `own` times its own voltage plus `across` times the other end's.
    `own` and `charging_mvar` include the `end_shunts`.
    A line that has no rating, or whose rating is not enforced, has an infinite one.
    `places` is `index` continued to the buses that become live later, for states to share.
    Star points count among the `buses`, and `is_star` marks them.
    """

    case: Case
    buses: tuple[str, ...]
    lines: tuple[Line, ...]
    ends: Indices
    own: Phasors
    across: Phasors
    ratios: Phasors
    impedances: Phasors
    end_shunts: Phasors
    charging_mvar: Reals
    ratings_mva: Reals
    shunts: Shunts
    is_star: NDArray[np.bool_]
    places: dict[str, int]

    @cached_property
    def index(self) -> dict[str, int]:
        return {bus: place for place, bus in enumerate(self.buses)}

    def first(self, count: int, live: int = 1) -> "AcNetwork":
        """When only the first `count` lines are closed, and at least `live` buses are live."""
        live = int(self.ends[:, :count].max(initial=live - 1)) + 1
        shunts = np.searchsorted(self.shunts.places, live)
        return AcNetwork(
            self.case,
            self.buses[:live],
            self.lines[:count],
            self.ends[:, :count],
            self.own[:, :count],
            self.across[:, :count],
            self.ratios[:count],
            self.impedances[:count],
            self.end_shunts[:, :count],
            self.charging_mvar[:count],
            self.ratings_mva[:count],
            Shunts._make(column[:shunts] for column in self.shunts),
            self.is_star[:live],
            self.places,
        )

    def part(self, places: Indices) -> "AcNetwork":
        """Just these buses, in this order, and their lines. No line may lead to any other bus."""
        index = {self.buses[place]: at for at, place in enumerate(places.tolist())}
        moved = np.full(len(self.buses), -1)
        moved[places] = np.arange(len(places))
        kept = np.flatnonzero(moved[self.ends[0]] >= 0)
        figures = ("own", "across", "ratios", "impedances", "end_shunts", "charging_mvar")
        return replace(
            self,
            buses=tuple(index),
            lines=tuple(self.lines[at] for at in kept.tolist()),
            ends=moved[self.ends[:, kept]],
            shunts=_shunts(self.case, index),
            is_star=self.is_star[places],
            places=index,
            **{name: getattr(self, name)[..., kept] for name in (*figures, "ratings_mva")},
        )

    def line_mva(self, volts: Phasors) -> Phasors:
        """The power into each line at each of its ends."""
        at_ends = volts[self.ends]
        return at_ends * (self.own * at_ends + self.across * at_ends[::-1]).conj()

    def bus_mva(self, volts: Phasors, shunts_in: Reals) -> Phasors:
        """What each bus must give to its lines and shunts. `shunts_in` holds each one's share."""
        given = np.abs(volts) ** 2 * self.by_bus(shunts_in * self.shunts.mva.conj())
        np.add.at(given, self.ends.ravel(), self.line_mva(volts).ravel())
        return given

    def by_bus(self, of_shunts: NDArray[Any]) -> NDArray[Any]:
        """The sums over each bus's shunts, along the last axis."""
        sums = np.zeros((*of_shunts.shape[:-1], len(self.buses)), of_shunts.dtype)
        np.add.at(sums.T, self.shunts.places, of_shunts.T)
        return sums


def ac_network(
    case: Case, black_start: str, lines: Sequence[Line], ratings: bool, buses: Iterable[str] = ()
) -> AcNetwork:
    """Each of `lines` must touch the black-start bus or a line before it.

    A network of several systems needs its `buses` instead, in the order in which they become live.
    """
    index = {bus: place for place, bus in enumerate(dict.fromkeys([black_start, *buses]))}
    ends = [
        index.setdefault(bus, len(index)) for line in lines for bus in (line.source, line.target)
    ]
    branches = [branch_of(line) for line in lines]
    rows = [
        (b.resistance, b.reactance, b.charging, b.tap, b.shift_degrees, b.rating_mva or math.inf)
        for b in branches
    ]
    resistance, reactance, charging, tap, shift, rating = np.array(rows, float).reshape(-1, 6).T
    series = BASE_MVA / (resistance + 1j * reactance)
    own = series + 0.5j * BASE_MVA * charging
    ratio = tap * np.exp(1j * np.radians(shift))
    at_ends = [
        (complex(b.source_mw, b.source_mvar), complex(b.target_mw, b.target_mvar)) for b in branches
    ]
    to_ground = np.array(at_ends, complex).reshape(-1, 2).T
    return AcNetwork(
        case=case,
        buses=tuple(index),
        lines=tuple(lines),
        ends=np.array(ends, np.intp).reshape(-1, 2).T,
        own=np.array([own / tap**2, own]) + to_ground,
        across=np.array([-series / ratio.conj(), -series / ratio]),
        ratios=ratio,
        impedances=1 / series,
        end_shunts=to_ground,
        charging_mvar=np.array([branch.given_mvar for branch in branches], float),
        ratings_mva=rating if ratings else np.full(len(lines), math.inf),
        shunts=_shunts(case, index),
        is_star=np.array([case.is_star_point(bus) for bus in index]),
        places=index,
    )


def _shunts(case: Case, index: dict[str, int]) -> Shunts:
    found = {name: s for bus in index for name, s in case.shunts_at.get(bus, {}).items()}
    return Shunts(
        tuple(found),
        np.array([index[case.bus_of_shunt[name]] for name in found], np.intp),
        np.array([shunt.steps for shunt in found.values()], np.intp),
        np.array([s.steps * complex(s.mw, s.mvar) for s in found.values()], complex),
    )


def rated_name(case: Case, line: Line) -> str:
    """What a rating belongs to: 'line 4-5', or 'the winding at bus 4 of transformer 4-5-6'."""
    if case.is_star_point(line.target):
        return f"the winding at {case.bus_label(line.source)} of transformer {line.device}"
    return line.label


def branch_of(line: Line) -> Branch:
    """The line's figures. One of no impedance counts as a switch, since the model divides by it."""
    if line.branch is None:
        raise ValueError(f"Line {line.id} has no impedance.")
    if line.branch.resistance or line.branch.reactance:
        return line.branch
    return replace(line.branch, resistance=SWITCH.resistance, reactance=SWITCH.reactance)
