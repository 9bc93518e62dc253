"""Provably fastest restoration plans for a blacked-out power grid.

The names in `__all__` are the public API, which docs/python-api.md describes.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ppsr_core.case.errors import InputError
    from ppsr_core.case.model import (
        Branch,
        Bus,
        Case,
        FullLoadRules,
        Kind,
        Line,
        Outage,
        Shunt,
        Technology,
        Unit,
        VoltageLimits,
    )
    from ppsr_core.files.reading.opening import read_case
    from ppsr_core.files.study import open_study, save_study
    from ppsr_core.methods.options import Options
    from ppsr_core.plan.ac_check import check_ac
    from ppsr_core.plan.result import BoundRaised, EnergyBoundRaised, PlanFound, Result, Status
    from ppsr_core.plan.verify import verify
    from ppsr_core.scenarios.study import Scenario, Study
    from ppsr_core.solving import after_event, solve

__all__ = [
    "BoundRaised",
    "Branch",
    "Bus",
    "Case",
    "EnergyBoundRaised",
    "FullLoadRules",
    "InputError",
    "Kind",
    "Line",
    "Options",
    "Outage",
    "PlanFound",
    "Result",
    "Scenario",
    "Shunt",
    "Status",
    "Study",
    "Technology",
    "Unit",
    "VoltageLimits",
    "after_event",
    "check_ac",
    "open_study",
    "read_case",
    "save_study",
    "solve",
    "verify",
]

# Lowest layer first, since each module also shows the names that it has imported.
_HOMES = (
    "case.errors",
    "case.model",
    "plan.result",
    "plan.verify",
    "plan.ac_check",
    "methods.options",
    "scenarios.study",
    "solving",
    "files.study",
    "files.reading.opening",
)


def __getattr__(name: str) -> Any:
    """On first use, because every ppsr process imports this package and most need little of it."""
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"{__name__}.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
