"""A settled period, as arrays. Each points to the one before, back to where planning began."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ppsr_core.case.clock import MINUTES_PER_PERIOD
from ppsr_core.case.plan import Limit
from ppsr_core.power_flow.network import Indices, Phasors
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.equations import BUS_ROWS
from ppsr_core.restoration.kernels.grid import NEVER, NONE, Flags

_HALF_URGENT_STEPS = 8


class Close(NamedTuple):
    minute: float
    line: int
    source: int


class Sources(NamedTuple):
    """Running units. Output up to `wanted` keeps a unit stable, or lets it go on ramping.

    A step of output that is not used is never made up. `urgency`, from 0 to 1, says for how long a
    unit still has to ramp.
    """

    units: Indices
    most: Floats
    wanted: Floats
    before: Floats
    urgency: Floats


@dataclass(eq=False)
class Period:
    """The grid as this period leaves it, and the `closings` and pick-ups that are its own.

    `live`, `closed` and `joined` are minutes: of each bus, of each line, and of each system's last
    synchronising. A black-start bus has its minute from the outset. `systems` is by island.
    `served` counts all pick-ups so far, and `cold` those that are still cold. `unserved` sums the
    MW that each period so far has left unserved.
    """

    model: Model
    number: int
    before: "Period | None"
    live: Floats
    islands: Ints
    feeders: Ints
    closed: Floats
    systems: Ints
    joined: Floats
    starts: Ints
    outputs: Floats
    served: Floats
    cold: Floats
    picked: Floats
    volts: Phasors
    shares: Floats
    prices: Floats
    closings: list[Close] = field(default_factory=list)
    unserved: float = 0.0
    limit: tuple[Limit, str] = (Limit.GENERATION, "")

    @property
    def is_live(self) -> Flags:
        return self.live <= self.number * MINUTES_PER_PERIOD + 1e-9

    @property
    def system_of(self) -> Ints:
        """By bus, and NONE where it is dark."""
        return np.where(self.is_live, self.systems[self.islands], NONE)

    @property
    def sets_pace(self) -> Flags:
        """By system, whether it has a black-start bus."""
        return np.bincount(self.systems, self.model.grid.sets_pace, len(self.systems)) > 0

    @property
    def load(self) -> Floats:
        return self.served + (self.model.grid.cold_factor - 1) * self.cold

    @property
    def periods_running(self) -> Ints:
        """By unit: 0 in the period in which it has just finished cranking, and less before."""
        grid = self.model.grid
        cranking = np.where(self.starts > grid.latest, grid.cold_cranking, grid.cranking)
        return self.number - self.starts - cranking

    @property
    def curves(self) -> Floats:
        grid = self.model.grid
        return grid.capacity * ((self.periods_running + grid.is_black_start) / grid.ramping).clip(
            0, 1
        )

    @property
    def draws(self) -> Floats:
        return self.model.grid.draw * ((self.starts <= self.number) & (self.periods_running < 0))

    def sources(self, among: Flags) -> Sources:
        """While `outputs` are still those of the period before."""
        model, units = self.model, np.flatnonzero((self.periods_running >= 0) & among)
        most = np.minimum(self.curves, self.outputs + model.step_mw)
        wanted = np.minimum(most, np.maximum(model.min_mw, model.grid.capacity - model.step_mw))
        steps_left = (model.grid.capacity - most)[units] / np.maximum(model.step_mw[units], 1e-9)
        urgency = steps_left / (steps_left + _HALF_URGENT_STEPS)
        return Sources(units, most[units], wanted[units], self.outputs[units], urgency)

    @property
    def last_needed(self) -> int:
        """The period of the last action or, if later, that in which the last pick-up has cooled."""
        picks = (each.number for each in self.back() if each.picked.any())
        closings = (each.number for each in self.back() if each.closings)
        cooled = next(picks, -NEVER) + self.model.grid.cold_periods
        started = int(self.starts[self.starts != NEVER].max(initial=0))
        return max(cooled, next(closings, 0), started, self.model.now.period + 1)

    def back(self) -> Iterator["Period"]:
        """This one and all before it. Those that were over by now hold only their pick-ups."""
        period = self
        while period.before:
            yield period
            period = period.before

    def at(self, number: int) -> "Period":
        period = self
        while period.number > number and period.before:
            period = period.before
        return period

    def next(self, closings: list[Close], starts: list[int]) -> "Period":
        """With these actions taken, and as yet with this period's outputs and no pick-up."""
        arrays: dict[str, Any] = {
            name: part.copy() for name, part in vars(self).items() if isinstance(part, np.ndarray)
        }
        number, cooling = self.number + 1, self.model.grid.cold_periods
        arrays["cold"] = np.maximum(self.cold - self.at(number - cooling).picked, 0)
        after = replace(self, number=number, before=self, closings=closings, **arrays)
        after.picked = np.zeros(len(self.picked))
        after.starts[starts] = number
        for closing in closings:
            after._close(closing)
        return after

    def count_unserved(self) -> None:
        if self.number <= self.model.grid.counted_periods:
            self.unserved += self.model.grid.load.sum() - self.served.sum()

    def pick_up(self, buses: Indices, mw: Floats) -> None:
        self.picked[buses] = mw
        self.served[buses] += mw
        self.cold[buses] += mw

    def _close(self, closing: Close) -> None:
        (minute, line, source), model = closing, self.model
        is_forward = model.grid.ends[0, line] == source
        target, self.closed[line] = model.grid.ends[int(is_forward), line], minute
        volt = self.volts[source]
        if model.case.voltage:
            ratio = model.network.ratios[line]
            volt = volt / ratio if is_forward else volt * ratio
        if self.live[target] == np.inf:
            self.live[target], self.islands[target] = minute, self.islands[source]
            self.volts[target], self.feeders[target] = volt, line
            self.prices[BUS_ROWS * target :][:2] = self.prices[BUS_ROWS * source :][:2]
            return
        ours, theirs = self.systems[self.islands[[source, target]]]
        if ours != theirs:
            turn = np.exp(1j * np.angle(volt / self.volts[target]))
            self.volts[self.system_of == theirs] *= turn
            self.systems[self.systems == theirs], self.joined[ours] = ours, minute
