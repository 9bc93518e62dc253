"""Megawatts: each unit's output over time, and an island's load balance."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppsr_core.case.model import Case, Kind, Unit
from ppsr_core.case.plan import Island


def output_curves(started: Iterable[tuple[Unit, int]], periods: int) -> NDArray[np.float64]:
    """A row for each unit and start, with its MW in periods 1 to `periods`."""
    rows = [
        (
            start,
            np.inf if unit.kind is Kind.CRITICAL_LOAD else unit.cranking_periods,
            unit.kind is not Kind.BLACK_START,
            max(unit.ramping_periods, 1),
            unit.capacity_mw,
            unit.cranking_mw,
        )
        for unit, start in started
    ]
    columns = np.array(rows, dtype=float).reshape(-1, 6).T[:, :, np.newaxis]
    start, cranking, is_cranked, ramping, capacity, drawn = columns
    age = np.arange(1, periods + 1) - start + 1
    produced = capacity * np.clip((age - cranking - is_cranked) / ramping, 0, 1)
    return produced - drawn * is_cranked * ((age >= 1) & (age <= cranking))


def imbalance_mw(case: Case, island: Island) -> float:
    """Generation minus load over the buses that the island's balance limit counts."""
    return sum(map(case.limited_injection_mw, island.buses))


class Imbalances(NamedTuple):
    """An island's generation minus load, without its black-start bus and with it."""

    paper_mw: float
    whole_mw: float


def imbalances(case: Case, island: Island) -> Imbalances:
    own = case.bus_by_id[island.black_start].injection_mw
    paper = sum(case.bus_by_id[b].injection_mw for b in island.buses if b != island.black_start)
    return Imbalances(paper, paper + own)
