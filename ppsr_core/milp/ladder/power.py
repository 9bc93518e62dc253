"""Early starts, and each island's MW in every period."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import ConstraintList, VarList
from pyomo.core.base.set import Binary, NonNegativeIntegers
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ppsr_core.case.model import TOLERANCE_MW
from ppsr_core.reduction.fleet import NEVER, Fleet
from ppsr_core.reduction.network import Floats, Ints
from ppsr_core.reduction.starts import deadlines, early_starts

Terms = list[tuple[float, Any]]


class Share(NamedTuple):
    """How many units of one design an island holds: `fixed` plus the terms, `most` at most."""

    fixed: int
    terms: Terms
    most: int


def linear(terms: Terms, constant: float = 0.0) -> Any:
    """Built in one step, since Pyomo's operators would take longer than many of the solves."""
    return LinearExpression([constant, *(MonomialTermExpression(term) for term in terms)])


class IslandPower:
    """One island's schedule. A unit that does not start early starts at its deadline.

    A pool of several `islands` may fall short by the tolerance of each.
    """

    def __init__(
        self,
        model: Any,
        fleet: Fleet,
        supply: Floats,
        shares: Mapping[int, Share],
        horizon: int,
        islands: int = 1,
        arrivals: Ints | None = None,
    ) -> None:
        self._model, self._fleet, self._supply, self._shares = model, fleet, supply, shares
        self._horizon, self.tolerance = horizon, islands * TOLERANCE_MW
        self._curves = fleet.curves(horizon).tolist()
        self._due = deadlines(fleet, horizon).tolist()
        self.early: dict[int, dict[int, Any]] = {}
        most = np.zeros_like(fleet.count)
        most[list(shares)] = [share.most for share in shares.values()]
        copies, _ = early_starts(fleet, most, supply, horizon, islands, arrivals)
        for design, start in np.argwhere(copies).tolist():
            variable = model.counts.add()
            variable.setub(int(copies[design, start]))
            self.early.setdefault(design, {})[start] = variable

    def limit_to_shares(self) -> None:
        for design, starts in self.early.items():
            fixed, terms, _ = self._shares[design]
            started = [(-1.0, variable) for variable in starts.values()]
            self._model.rules.add(linear(terms + started, fixed) >= 0)

    def cover_early_periods(self) -> None:
        """No curve falls after its start, so only periods in which something starts can fail."""
        periods = {start for starts in self.early.values() for start in starts}
        periods |= {self._due[design] for design in self._shares}
        for period in sorted(periods - {self._horizon}):
            self.cover(period)

    def cover(self, period: int) -> None:
        self._model.rules.add(linear(*self.spare(period)) >= -self.tolerance)

    def spare(self, period: int, *, waiting_units: bool = True) -> tuple[Terms, float]:
        """The island's MW. Without `waiting_units`, only what its early starts change."""
        terms: Terms = []
        constant = float(self._supply[period])
        for design, share in self._shares.items():
            curve, due = self._curves[design], self._due[design]
            waiting = curve[period - due] if period >= due else 0.0
            if waiting and waiting_units:
                constant += waiting * share.fixed
                terms += [(waiting * count, variable) for count, variable in share.terms]
            for start, variable in self.early.get(design, {}).items():
                if start <= period and (gain := curve[period - start] - waiting):
                    terms.append((gain, variable))
        return terms, constant

    def start_the_rest_some_day(self, black_start_mw: float) -> None:
        """In place of the horizon: once all deadlines have passed, the island may wait at will."""
        fleet, model = self._fleet, self._model
        terms: Terms = []
        constant = black_start_mw + self.tolerance

        def take(design: int, mw: float) -> float:
            terms.extend((mw * count, variable) for count, variable in self._shares[design].terms)
            return mw * self._shares[design].fixed

        is_load = fleet.cranking == NEVER
        lasting = [unit.lasting_mw for unit in fleet.designs]
        waiting = [d for d in fleet.patient_order if d in self._shares and fleet.latest[d] == NEVER]
        constant += sum(take(d, lasting[d]) for d in self._shares.keys() - set(waiting))
        generators = [design for design in waiting if not is_load[design]]
        for place, design in enumerate(generators):
            fixed, owned, most = self._shares[design]
            early = [(-1.0, variable) for variable in self.early.get(design, {}).values()]
            some_left = model.switches.add()
            model.rules.add(linear([*owned, *early, (-most, some_left)], fixed) <= 0)
            running = [
                (lasting[other], variable)
                for other in generators[place:]
                for variable in self.early.get(other, {}).values()
            ]
            crank = (-float(fleet.draw[design]), some_left)
            model.rules.add(linear([*terms, *running, crank], constant) >= 0)
            constant += take(design, lasting[design])
        constant += sum(take(design, lasting[design]) for design in waiting if is_load[design])
        model.rules.add(linear(terms, constant) >= 0)

    def chosen_shares(self) -> dict[int, float]:
        """In the solution, how many units of each design it holds. Zones deal parts of loads."""
        return {
            design: round(fixed + sum(count * variable.value for count, variable in terms), 4)
            for design, (fixed, terms, _) in self._shares.items()
        }

    def chosen_starts(self, design: int) -> list[int]:
        """In the solution, the early starts."""
        counts = self.early.get(design, {})
        return [period for period, count in counts.items() for _ in range(round(count.value))]


def keep_within(model: Any, imbalance: Terms, limit: float) -> None:
    model.rules.add((-limit - TOLERANCE_MW, linear(imbalance), limit + TOLERANCE_MW))


def add_components(model: Any) -> None:
    model.counts = VarList(domain=NonNegativeIntegers)
    model.fractions = VarList(bounds=(0, 1))
    model.amounts = VarList()
    model.switches = VarList(domain=Binary)
    model.rules = ConstraintList()
