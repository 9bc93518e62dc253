"""The one figure that ranks plans: the last start in periods or, to full load, the MWh unserved."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from ppsr_core.case.model import Case, Kind
from ppsr_core.case.plan import Plan
from ppsr_core.plan.load_curve import LoadCurve, critical_unserved_mwh, priorities, rank
from ppsr_core.plan.result import Status


@dataclass(frozen=True)
class LoadFigures:
    """What is kept of a plan to full load, which is too large to keep for every row.

    `milestones` maps a percent of the load to its period. `critical_missed` counts the critical
    loads left out or late, for each priority from the most urgent. Less `rank` is a better plan.
    """

    unserved_mwh: float
    critical_mwh: float
    milestones: Mapping[int, int]
    percent_served: float
    left_out: tuple[str, ...]
    late: tuple[str, ...]
    critical_missed: tuple[int, ...]
    rank: tuple[float, ...]


def load_figures(case: Case, plan: Plan | None) -> LoadFigures | None:
    if plan is None or (full := plan.full_load) is None:
        return None
    curve = LoadCurve(case, full.pickups)
    left_out, late = (tuple(each.unit for each in missed) for missed in (full.left_out, full.late))
    units = (case.unit_by_id[name] for name in (*left_out, *late))
    critical = [unit.priority for unit in units if unit.kind is Kind.CRITICAL_LOAD]
    return LoadFigures(
        full.unserved_mwh,
        critical_unserved_mwh(case, plan),
        curve.milestones,
        curve.percent_served,
        left_out,
        late,
        tuple(map(critical.count, priorities(case))),
        rank(case, plan),
    )


class Answer(Protocol):
    """A solve's result, or a sweep's row."""

    @property
    def status(self) -> Status: ...
    @property
    def restoration_time(self) -> int | None: ...
    @property
    def lower_bound(self) -> int: ...
    @property
    def unserved_mwh(self) -> float | None: ...
    @property
    def unserved_mwh_bound(self) -> float: ...


def figure_of(answer: Answer | None) -> float | None:
    """That of its plan, if it has one."""
    if answer is None:
        return None
    return answer.restoration_time if answer.unserved_mwh is None else answer.unserved_mwh


def figure_range(answer: Answer) -> tuple[float, float]:
    """The figures between which the least possible lies. Infinity stands for no plan."""
    if answer.status is Status.INFEASIBLE:
        return math.inf, math.inf
    high = math.inf if (figure := figure_of(answer)) is None else figure
    return min(answer.lower_bound or answer.unserved_mwh_bound, high), high
