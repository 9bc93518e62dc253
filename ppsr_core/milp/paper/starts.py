"""When each unit starts, and in which island: the part that all the paper's models share.

With one island it is the generator start-up sequencing (GSS) problem.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from pyomo.core import (
    Binary,
    ConcreteModel,
    ConstraintList,
    NonNegativeIntegers,
    Objective,
    Var,
    quicksum,
)
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ppsr_core.case.model import TOLERANCE_MW, Unit

Sources = Mapping[str, Sequence[Unit]]


def start_model(units: Sequence[Unit], sources: Sources, horizon: int) -> Any:
    """`model.s[unit, island, period]` is 1 if the unit starts there and then."""
    model = ConcreteModel()
    model.islands, model.periods = tuple(sources), range(1, horizon + 1)
    model.s = Var([unit.id for unit in units], model.islands, model.periods, domain=Binary)
    _keep_windows(model, units)
    _cover_cranking_power(model, units, sources)
    return model


def started(model: Any, unit: Unit, island: str) -> Any:
    return quicksum(model.s[unit.id, island, period] for period in model.periods)


def may_outwait(model: Any, unit: Unit) -> bool:
    """Whether the unit's window reaches past the model's horizon."""
    return unit.latest is None or unit.latest > len(model.periods)


def start_once(model: Any, units: Sequence[Unit], *, open_ended: bool = False) -> None:
    model.once = ConstraintList()
    for unit in units:
        starts = quicksum(started(model, unit, island) for island in model.islands)
        model.once.add(starts <= 1 if open_ended and may_outwait(model, unit) else starts == 1)


def minimise_last_start(model: Any, units: Sequence[Unit]) -> None:
    model.restoration_time = Var(domain=NonNegativeIntegers, bounds=(0, len(model.periods)))
    model.last_start = ConstraintList()
    for unit in units:
        start = quicksum(t * model.s[unit.id, j, t] for j in model.islands for t in model.periods)
        model.last_start.add(start <= model.restoration_time)
    model.objective = Objective(expr=model.restoration_time)


def read_starts(model: Any) -> dict[str, int]:
    return {unit: period for (unit, _, period), s in model.s.items() if (s.value or 0) > 0.5}


def _keep_windows(model: Any, units: Sequence[Unit]) -> None:
    for unit in units:
        for period in model.periods:
            if not (unit.earliest or 1) <= period <= (unit.latest or period):
                for island in model.islands:
                    model.s[unit.id, island, period].setub(0)


def _cover_cranking_power(model: Any, units: Sequence[Unit], sources: Sources) -> None:
    """In every period, each island's units sum to at least 0 MW. A pool has every tolerance."""
    model.power = ConstraintList()
    curves = [[unit.output_mw(age) for age in model.periods] for unit in units]
    for island, black_starts in sources.items():
        tolerance = TOLERANCE_MW * len({unit.bus for unit in black_starts})
        starts = [[model.s[unit.id, island, t] for t in model.periods] for unit in units]
        for period in model.periods:
            terms = [
                MonomialTermExpression((mw, start))
                for curve, variables in zip(curves, starts, strict=True)
                for mw, start in zip(curve[period - 1 :: -1], variables, strict=False)
                if mw
            ]
            if terms:
                supply = sum(unit.output_mw(period) for unit in black_starts)
                model.power.add(LinearExpression(terms) >= -supply - tolerance)
