"""How a solve is run."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from ppsr_core.case.errors import InputError, Problem
from ppsr_core.case.plan import Plan
from ppsr_core.workers.parallel import usable_cores

Method = Literal["auto", "exact", "bounding", "randomized"]
Solver = Literal["auto", "highs", "gurobi"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """`workers` defaults to every core. `previous` is a plan to start from and stay close to.

    `runs` and `scheduler` belong to the randomized method. With `explain`, a case that has no plan
    is searched for the conditions in conflict.
    """

    method: Method = "auto"
    solver: Solver = "auto"
    time_limit: float = 60.0
    seed: int = 0
    workers: int | None = None
    previous: Plan | None = None
    runs: int = 32
    scheduler: str | None = None
    explain: bool = True

    def __post_init__(self) -> None:
        problems = [
            Problem(f"The {name} must be one of {', '.join(get_args(choices))}.", name)
            for name, choices in (("method", Method), ("solver", Solver))
            if getattr(self, name) not in get_args(choices)
        ]
        if not 0 < self.time_limit < math.inf:
            problems.append(Problem("The time limit must be more than 0 seconds.", "time_limit"))
        for name, least in (("seed", 0), ("workers", 1), ("runs", 1)):
            if (value := getattr(self, name)) is not None and value < least:
                problems.append(Problem(f"The {name} option must be {least} or more.", name))
        if problems:
            raise InputError(*problems)

    @property
    def cores(self) -> int:
        return self.workers or usable_cores()


@dataclass(frozen=True, kw_only=True)
class Shortcuts:
    """What a study that solves many related cases already knows, or does not need.

    The caller answers for `lower_bound`: it must be proven for this very case. A solve that
    has no plan yet ends once only `give_up` seconds are left.
    """

    lower_bound: int = 0
    bound_reason: str = ""
    tidy: bool = True
    any_plan: bool = False
    give_up: float = 0.0
