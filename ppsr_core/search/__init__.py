"""Compiled searches that find and polish plans, or rule them out.

They load on first use: Numba takes most of a second to start, and proofs need not wait for it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ppsr_core.search.branching.brancher import Brancher as Brancher
    from ppsr_core.search.branching.building import Outline as Outline
    from ppsr_core.search.descent import Descent as Descent
    from ppsr_core.search.scheduling import schedule_early as schedule_early
    from ppsr_core.search.scheduling import schedule_steadily as schedule_steadily
    from ppsr_core.search.scheduling import schedule_with_least as schedule_with_least
    from ppsr_core.search.tidying import tidy_split as tidy_split

_HOMES = {
    "Brancher": "branching.brancher",
    "Outline": "branching.building",
    "Descent": "descent",
    "schedule_early": "scheduling",
    "schedule_steadily": "scheduling",
    "schedule_with_least": "scheduling",
    "tidy_split": "tidying",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
