"""Run the chosen method on a case."""

import threading
from collections.abc import Callable

from ppsr_core.case.checks import check_case
from ppsr_core.case.model import Case
from ppsr_core.case.paths import lapse_notices
from ppsr_core.methods import auto, full_load, paper
from ppsr_core.methods.obvious import settle_the_obvious
from ppsr_core.methods.options import Options, Shortcuts
from ppsr_core.methods.progress import Progress
from ppsr_core.plan.reasons import Quoted
from ppsr_core.plan.result import Event, Result

_METHODS = {
    "auto": auto.run,
    "exact": paper.exact,
    "bounding": paper.bounding,
    "randomized": paper.randomized,
}


def run_method(
    case: Case,
    options: Options,
    on_event: Callable[[Event], None] | None = None,
    stop: threading.Event | None = None,
    shortcuts: Shortcuts | None = None,
) -> Result:
    check_case(case)
    if options.method != "auto":
        paper.check_papers_model(
            case, f"The {options.method} method", "Use the method auto, or turn"
        )
    shortcuts = shortcuts or Shortcuts()
    progress = Progress(case, options, on_event, stop)
    if case.switching_minutes is None and any(line.switching_minutes for line in case.lines):
        progress.notice("The lines' own switching times count only once a switching time is set.")
    for text in lapse_notices(case):
        progress.notice(text)
    if case.full_load or case.has_events:
        full_load.run(progress, shortcuts)
        return progress.result()
    settle_the_obvious(progress)
    progress.raise_bound(shortcuts.lower_bound, Quoted(shortcuts.bound_reason))
    if not progress.infeasible:
        _METHODS[options.method](progress, shortcuts)
    return progress.result()
