"""The computer's part in a drill: it settles each system, or says why one has no state."""

import threading
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ppsr_core.case.plan import Pickup
from ppsr_core.case.wording import figure, figures_apart, megawatts, megawatts_apart
from ppsr_core.power_flow.network import Phasors
from ppsr_core.restoration.first_period import least_to_shed
from ppsr_core.restoration.grid import Model
from ppsr_core.restoration.kernels.equations import MVAR, MW, by_bus_and_line
from ppsr_core.restoration.kernels.interior_point import MISSING_PRICE
from ppsr_core.restoration.period import Period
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
        model, flow = self.model, failed.flow
        case, root = model.case, model.root_buses[system]
        is_own = period.system_of[model.grid.unit_bus] == system
        sources = period.sources(is_own)
        of_buses, of_ratings = by_bus_and_line(failed.prices, len(model.buses))
        prices, is_missed = of_buses[failed.buses], 0.99 * MISSING_PRICE
        drawn = period.draws[is_own].sum() + period.load[failed.buses].sum()
        is_short = flow is None or flow.outputs.sum() > sources.most.sum() - 1e-3
        if flow is None or (is_short and prices[:, MW].max() > is_missed):
            has = sources.most.sum()
            extras = ["cold load"] * bool(period.cold[failed.buses].any())
            extras += ["the reserve"] * bool(case.reserve_percent) + ["losses"] * bool(flow)
            needs = max(drawn, has + failed.missed)
            need, most = megawatts_apart(needs, needs - failed.missed)
            including = f" with {' and '.join(extras)}" if extras else ""
            message = f"System {root} would need {need}{including}, and its units can give {most}."
            return UnsafeError(message, Hazard.POWER, root)
        assert case.voltage is not None
        lines = np.flatnonzero((period.closed < np.inf) & np.isin(model.grid.ends[0], failed.buses))
        carried, ratings = (
            np.abs(flow.flows[:, lines]).max(axis=0),
            model.network.ratings_mva[lines],
        )
        if (of_ratings[lines] * (carried > 0.999 * ratings)).max(initial=0) > 1:
            at = (carried / ratings).argmax()
            label, rating = model.lines[lines[at]].label, figure(ratings[at])
            excess = megawatts(failed.missed).replace("MW", "MVA")
            message = f"That would load {label} about {excess} past its rating of {rating} MVA."
            return UnsafeError(message, Hazard.RATING, root)
        is_high = -prices[:, MVAR].min() > prices[:, MVAR].max()
        limit = case.voltage.highest_pu if is_high else case.voltage.lowest_pu
        volts = self._beyond_the_band(period, system, is_high)
        pu = np.abs(flow.volts if volts is None else volts)[failed.buses]
        pu[[case.is_star_point(model.buses[at]) for at in failed.buses]] = np.nan
        worst = np.nanargmax(pu) if is_high else np.nanargmin(pu)
        bus, missed = bus_words(case, model.buses[failed.buses[worst]]), megavars(failed.missed)
        moves, verb = ("rise", "absorb") if is_high else ("fall", "give")
        if volts is None:
            can = (-model.least_mvar if is_high else model.most_mvar)[sources.units].sum()
            message = (
                f"The voltage at {bus} would {moves} past {figure(limit)} pu, out of control: the "
                f"units of system {root} can {verb} {megavars(can)}, and it needs {missed} more."
            )
        else:
            reached = figures_apart(pu[worst], limit, 2)[0]
            message = (
                f"The voltage at {bus} would {moves} to {reached} pu, past the limit of "
                f"{figure(limit)} pu. System {root} would have to {verb} {missed} more."
            )
        if is_high:
            message += " Load absorbs Mvar, and so do reactors and running generators."
        return UnsafeError(message, Hazard.HIGH_VOLTAGE if is_high else Hazard.LOW_VOLTAGE, root)

    def _beyond_the_band(self, period: Period, system: int, is_high: bool) -> Phasors | None:
        """The nearest voltages if that side had no limit. None if the units could not hold any."""
        wide, limits = copy(self.model), self.model.case.voltage
        assert limits is not None
        limits = replace(
            limits,
            lowest_pu=limits.lowest_pu if is_high else _LOWEST_PU,
            highest_pu=_HIGHEST_PU if is_high else limits.highest_pu,
        )
        wide.case = replace(wide.case, voltage=limits)
        pulls = np.full(len(period.volts), _PULL if is_high else -_PULL, complex)
        outcome = Settler(wide).settle(period, system, Wishes(0.0, pulls, 0.0, 0.0))
        return outcome.state[1].volts if isinstance(outcome, Settled) and outcome.state else None
