"""The page in a proof's folder, which says what is claimed and how to confirm it."""

import re
from importlib.resources import files

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.milp.ladder.rungs import Rung
from ppsr_core.plan.result import Result, Status

_KEEPS = {
    Rung.POOLED: "treats all black-start units as one source, and ignores the lines",
    Rung.SEPARATE: "lets each island live on its own power, and ignores the paths between buses",
    Rung.CROWD: "pools the black-start units that can reach the wider grid, and asks them to start "
    "only what lies beyond the crowd",
    Rung.REACH: "keeps to the buses that each island can reach, and ignores the paths themselves",
    Rung.EXACT: "keeps every rule except the voltage rule, which can only rule out more plans",
}
_SECTIONS = ("steps.md", "model.md")
_NO_SOLVER = "This follows from the case's own figures, so there is no model to confirm.\n"


def page(case: Case, result: Result, rung: Rung | None, has_steps: bool) -> str:
    claim = f"No plan starts everything before {clock(result.lower_bound)}."
    if result.status is Status.INFEASIBLE:
        claim = "There is no plan, however long it may take."
    elif result.lower_bound <= 1:
        return f"# The proof for {_as_text(case.name)}\n\nNothing was ruled out.\n"
    head = f"# The proof for {_as_text(case.name)}\n\n**{claim}** {_as_text(result.reason)}\n\n"
    if rung is None:
        return head + _NO_SOLVER
    steps, model = (files(__package__).joinpath(name).read_text("utf-8") for name in _SECTIONS)
    return head + f"{steps}\n" * has_steps + model.format(keeps=_KEEPS[rung])


def _as_text(text: str) -> str:
    """A user's names must not become Markdown."""
    return re.sub(r"[\\`*_\[\]<>&#|~]", r"\\\g<0>", " ".join(text.split()))
