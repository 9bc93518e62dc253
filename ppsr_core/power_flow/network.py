"""Live buses and closed lines as arrays, and the power that given voltages drive through them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.model import BASE_MVA, SWITCH, Branch, Case, Line

Reals = NDArray[np.float64]
Phasors = NDArray[np.complex128]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class AcNetwork:
    """Buses in the order in which they become live, and lines in the order in which they close.

    Admittances are in MVA at 1 pu, and `impedances` are the inverses of the series ones.
    In `ends`, row 0 holds each line's source and row 1 its target.
    The current into an end is `own` times its own voltage plus `across` times the other end's.
    A line that has no rating, or whose rating is not enforced, has an infinite one.
    `places` is `index` continued to the buses that become live later, for states to share.
    """

    buses: tuple[str, ...]
    lines: tuple[Line, ...]
    ends: Indices
    own: Phasors
    across: Phasors
    ratios: Phasors
    impedances: Phasors
    charging_mvar: Reals
    ratings_mva: Reals
    shunts: Phasors
    places: dict[str, int]

    @cached_property
    def index(self) -> dict[str, int]:
        return {bus: place for place, bus in enumerate(self.buses)}

    def first(self, count: int) -> "AcNetwork":
        """The network when only the first `count` lines are closed."""
        live = int(self.ends[:, :count].max(initial=0)) + 1
        return AcNetwork(
            self.buses[:live],
            self.lines[:count],
            self.ends[:, :count],
            self.own[:, :count],
            self.across[:, :count],
            self.ratios[:count],
            self.impedances[:count],
            self.charging_mvar[:count],
            self.ratings_mva[:count],
            self.shunts[:live],
            self.places,
        )

    def line_mva(self, volts: Phasors) -> Phasors:
        """The power into each line at each of its ends."""
        at_ends = volts[self.ends]
        return at_ends * (self.own * at_ends + self.across * at_ends[::-1]).conj()

    def bus_mva(self, volts: Phasors, shunts_in: Reals) -> Phasors:
        """What each bus must give to its lines and, where `shunts_in` is 1, to its shunt."""
        given = np.abs(volts) ** 2 * shunts_in * self.shunts.conj()
        np.add.at(given, self.ends.ravel(), self.line_mva(volts).ravel())
        return given


def ac_network(case: Case, black_start: str, lines: Sequence[Line], ratings: bool) -> AcNetwork:
    """Each of `lines` must touch the black-start bus or a line before it."""
    index = {black_start: 0}
    ends = [
        index.setdefault(bus, len(index)) for line in lines for bus in (line.source, line.target)
    ]
    rows = [
        (b.resistance, b.reactance, b.charging, b.tap, b.shift_degrees, b.rating_mva or math.inf)
        for b in map(branch_of, lines)
    ]
    resistance, reactance, charging, tap, shift, rating = np.array(rows, float).reshape(-1, 6).T
    series = BASE_MVA / (resistance + 1j * reactance)
    own = series + 0.5j * BASE_MVA * charging
    ratio = tap * np.exp(1j * np.radians(shift))
    buses = [case.bus_by_id[bus] for bus in index]
    at_ends = [
        (complex(b.source_mw, b.source_mvar), complex(b.target_mw, b.target_mvar))
        for b in map(branch_of, lines)
    ]
    to_ground = np.array(at_ends, complex).reshape(-1, 2).T
    return AcNetwork(
        buses=tuple(index),
        lines=tuple(lines),
        ends=np.array(ends, np.intp).reshape(-1, 2).T,
        own=np.array([own / tap**2, own]) + to_ground,
        across=np.array([-series / ratio.conj(), -series / ratio]),
        ratios=ratio,
        impedances=1 / series,
        charging_mvar=BASE_MVA * charging + to_ground.imag.sum(axis=0),
        ratings_mva=rating if ratings else np.full(len(lines), math.inf),
        shunts=np.array([complex(bus.shunt_mw, bus.shunt_mvar) for bus in buses]),
        places=index,
    )


def branch_of(line: Line) -> Branch:
    """The line's figures. One of no impedance counts as a switch, since the model divides by it."""
    if line.branch is None:
        raise ValueError(f"Line {line.id} has no impedance.")
    if line.branch.resistance or line.branch.reactance:
        return line.branch
    return replace(line.branch, resistance=SWITCH.resistance, reactance=SWITCH.reactance)
