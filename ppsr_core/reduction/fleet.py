"""The units as arrays, with identical ones counted together as one design."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ppsr_core.case.model import TOLERANCE_MW, Case, Kind, Unit
from ppsr_core.case.plan import Shared
from ppsr_core.plan.power import output_curves
from ppsr_core.plan.shortage import patient_rank
from ppsr_core.reduction.network import Floats, Ints, Network

NEVER = 10**9
# A deadline after this period may well stand for "none", and is left out until it matters.
NEAR = 64


@dataclass(frozen=True)
class Fleet(Shared):
    """`ids`, `design` and `node` have an entry for each unit to start."""

    ids: tuple[str, ...]
    design: Ints
    node: Ints
    designs: tuple[Unit, ...]
    black_starts: tuple[tuple[Unit, ...], ...]

    @cached_property
    def count(self) -> Ints:
        return np.bincount(self.design, minlength=len(self.designs)).astype(np.int32)

    @cached_property
    def draw(self) -> Floats:
        return np.array([unit.draw_mw for unit in self.designs], dtype=float)

    @cached_property
    def capacity(self) -> Floats:
        return np.array([unit.capacity_mw for unit in self.designs], dtype=float)

    @cached_property
    def cranking(self) -> Ints:
        """Periods for which each design draws power."""
        periods = [u.cranking_periods if u.kind is Kind.GENERATOR else NEVER for u in self.designs]
        return np.array(periods, dtype=np.int32)

    @cached_property
    def earliest(self) -> Ints:
        return np.array([unit.earliest or 1 for unit in self.designs], dtype=np.int32)

    @cached_property
    def latest(self) -> Ints:
        return np.array([min(u.latest or NEVER, NEVER) for u in self.designs], dtype=np.int32)

    @cached_property
    def payback(self) -> Floats:
        """About how many periods a design takes to give twice its draw. Less is better."""
        ramping = np.array([max(unit.ramping_periods, 1) for unit in self.designs])
        return self.cranking + 2 * ramping * self.draw / np.maximum(self.capacity, TOLERANCE_MW)

    @cached_property
    def typical_draw(self) -> float:
        """The scale of MW in this case, to which a search sets its temperatures."""
        draws, is_load = self.draw[self.design], self.cranking[self.design] == NEVER
        means = [float(draws[kind].mean()) for kind in (is_load, ~is_load) if kind.any()]
        return max(means, default=0.0) or 1.0

    @cached_property
    def longest_age(self) -> int:
        """The most periods that any unit takes to reach full output."""
        black = [unit for units in self.black_starts for unit in units]
        return max(unit.full_output_age for unit in (*self.designs, *black))

    @cached_property
    def patient_order(self) -> list[int]:
        return sorted(range(len(self.designs)), key=lambda d: patient_rank(self.designs[d]))

    def without_deadlines(self, after: int = 0) -> "Fleet":
        if not ((after < self.latest) & (self.latest < NEVER)).any():
            return self
        designs = (replace(u, latest=None) if (u.latest or 0) > after else u for u in self.designs)
        return replace(self, designs=tuple(designs))

    def one_by_one(self) -> "Fleet":
        """With a design for each unit, for a model in which it matters where each one stands."""
        designs = tuple(self.designs[design] for design in self.design.tolist())
        return replace(self, design=np.arange(len(designs), dtype=np.int32), designs=designs)

    def up_to(self, horizon: int) -> "Fleet":
        """As good for plans that end by the horizon, and far deadlines cost it nothing."""
        return self.without_deadlines(after=max(horizon, NEAR))

    def curves(self, horizon: int) -> Floats:
        """MW by design and by periods since the start, 0 being the period of the start."""
        return output_curves(((unit, 1) for unit in self.designs), horizon)

    def black_start_mw(self, horizon: int) -> Floats:
        """MW by island and period; column 0 is unused, so that a period is its own index."""
        supply = np.zeros((len(self.black_starts), horizon + 1))
        for island, units in enumerate(self.black_starts):
            supply[island, 1:] = output_curves(((unit, 1) for unit in units), horizon).sum(axis=0)
        return supply


def gather_fleet(case: Case, network: Network) -> Fleet:
    numbers: dict[tuple[float, ...], int] = {}
    designs: list[Unit] = []
    design = []
    for unit in case.with_reserve.units_to_start:
        if (key := unit.figures) not in numbers:
            numbers[key] = len(designs)
            designs.append(unit if unit.kind is Kind.GENERATOR else replace(unit, capacity_mw=0.0))
        design.append(numbers[key])
    return Fleet(
        ids=tuple(unit.id for unit in case.units_to_start),
        design=np.array(design, dtype=np.int32),
        node=np.array([network.node_of[unit.bus] for unit in case.units_to_start], dtype=np.int32),
        designs=tuple(designs),
        black_starts=tuple(case.black_starts.values()),
    )
