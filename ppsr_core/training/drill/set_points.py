"""The computer's part in a drill: it settles each system, or says why one has no state."""

import threading
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ppsr_core.case.plan import Pickup
from ppsr_core.case.wording import figure, figures_apart, listed, megawatts_apart
from ppsr_core.power_flow.network import Phasors
from ppsr_core.restoration.first_period import least_to_shed
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.equations import MVAR, MW, by_bus_and_line
from ppsr_core.restoration.kernels.interior_point import MISSING_PRICE
from ppsr_core.restoration.period import Period, Sources
from ppsr_core.restoration.settling import Failed, Settled, Settler, Wishes
from ppsr_core.training.drill.refusal import Hazard, UnsafeError
from ppsr_core.training.drill.words import bus_words, megavars

# To see how far a voltage would go, its limit is moved out to here, and it is drawn back.
_LOWEST_PU, _HIGHEST_PU, _PULL = 0.5, 1.6, 100.0


class SetPoints:
    """For one model. Any thread may use it."""

    def __init__(self, model: Model) -> None:
        self.model, self._lock = model, threading.Lock()
        self.lines = {line.id: at for at, line in enumerate(model.lines)}
        self.units = {unit.id: at for at, unit in enumerate(model.units)}

    @cached_property
    def _settler(self) -> Settler:
        return Settler(self.model)

    def settle(
        self, period: Period, system: int, most: float | None = 0.0, pulls: Phasors | None = None
    ) -> Settled | Failed:
        """It picks up the `most` that it may, and keeps the shunts. With None, it sets those."""
        wishes = Wishes(most or 0.0, 0 * period.volts if pulls is None else pulls, 1.0, most)
        with self._lock:
            return self._settler.settle(period, system, wishes)

    def to_shed(self, start: Period, system: int) -> list[Pickup] | None:
        with self._lock:
            return least_to_shed(self._settler, start, system, 0.0)

    def hazard(self, period: Period, system: int, failed: Failed) -> UnsafeError:
        """Why the system has no state in a period that is not yet settled."""
        model, root = self.model, self.model.root_buses[system]
        if failed.flow and model.case.voltage and model.case.voltage.ratings:
            unrated = self._with_limits(period, system, 0.0)
            if isinstance(unrated, Settled):
                return UnsafeError(_overload(model, unrated), Hazard.RATING, root)
            failed = unrated
        sources = period.sources(period.system_of[model.grid.unit_bus] == system)
        prices = by_bus_and_line(failed.prices, len(model.buses))[0]
        # MW is dear even at the units only if they have no more to give.
        at_units = prices[model.grid.unit_bus[sources.units], MW]
        if failed.flow is None or at_units.min(initial=np.inf) > MISSING_PRICE / 2:
            return UnsafeError(_shortage(period, system, sources, failed), Hazard.POWER, root)
        is_high = -prices[failed.buses, MVAR].min() > prices[failed.buses, MVAR].max()
        message = self._voltage(period, system, sources, failed, is_high)
        if is_high:
            cure = "Load absorbs Mvar, and so do reactors and running generators."
            return UnsafeError(f"{message} {cure}", Hazard.HIGH_VOLTAGE, root)
        return UnsafeError(message, Hazard.LOW_VOLTAGE, root)

    def _voltage(
        self, period: Period, system: int, sources: Sources, failed: Failed, is_high: bool
    ) -> str:
        """With that side of the band moved far out, a flow shows where the voltage would go."""
        model, limits, root = self.model, self.model.case.voltage, self.model.root_buses[system]
        assert limits is not None
        if is_high:
            wide = self._with_limits(period, system, _PULL, highest_pu=_HIGHEST_PU)
        else:
            wide = self._with_limits(period, system, -_PULL, lowest_pu=_LOWEST_PU)
        flow = wide.state[1] if isinstance(wide, Settled) and wide.state else failed.flow
        assert flow is not None
        buses = model.case.without_star_points(model.buses[at] for at in failed.buses)
        pu, bus = (max if is_high else min)((abs(flow.volts[model.place[b]]), b) for b in buses)
        limit, missed = limits.highest_pu if is_high else limits.lowest_pu, megavars(failed.missed)
        moves, verb = ("rise", "absorb") if is_high else ("fall", "give")
        opening = f"The voltage at {bus_words(model.case, bus)} would {moves}"
        if isinstance(wide, Settled):
            return (
                f"{opening} to {figures_apart(pu, limit, 2)[0]} pu, past the limit of "
                f"{figure(limit)} pu. System {root} would have to {verb} about {missed} more."
            )
        can = (-model.least_mvar if is_high else model.most_mvar)[sources.units].sum()
        return (
            f"{opening} past {figure(limit)} pu, out of control: the units of system {root} can "
            f"{verb} {megavars(can)}, and it needs about {missed} more."
        )

    def _with_limits(
        self, period: Period, system: int, pull: float, **limits: Any
    ) -> Settled | Failed:
        """With these limits on the voltages, a price on each, and no ratings."""
        model = copy(self.model)
        assert model.case.voltage is not None
        model.case = replace(model.case, voltage=replace(model.case.voltage, **limits))
        model.network = replace(model.network, ratings_mva=np.full(len(model.lines), np.inf))
        pulls = np.full(len(period.volts), pull, complex)
        return Settler(model).settle(period, system, Wishes(0.0, pulls, float(not pull), 0.0))


def _overload(model: Model, unrated: Settled) -> str:
    assert unrated.state is not None
    task, flow, _ = unrated.state
    carried = np.abs(flow.flows[:, task.lines]).max(axis=0)
    ratings = model.network.ratings_mva[task.lines]
    if not (carried > ratings).any():
        return "The computer found no set points that keep every limit."
    at = (carried / ratings).argmax()
    load, rating = figures_apart(carried[at], ratings[at])
    label = model.lines[task.lines[at]].label
    return f"That would load {label} to {load} MVA, past its rating of {rating} MVA."


def _shortage(period: Period, system: int, sources: Sources, failed: Failed) -> str:
    model, has = period.model, sources.most.sum()
    drawn = period.draws[period.system_of[model.grid.unit_bus] == system].sum()
    needs = max(drawn + period.load[failed.buses].sum(), has + failed.missed)
    need, most = megawatts_apart(needs, needs - failed.missed)
    extras = {
        "cold load": period.cold[failed.buses].any(),
        "the reserve": model.case.reserve_percent and not failed.flow,
        "losses": failed.flow,
    }
    named = listed(name for name, counts in extras.items() if counts)
    return (
        f"System {model.root_buses[system]} would need {need}{named and ' with '}{named}, "
        f"and its units can give {most}."
    )
