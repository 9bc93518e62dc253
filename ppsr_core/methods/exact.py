"""The paper's integer program on the whole grid, then start-up sequencing in each island."""

from ppsr_core.methods.options import Shortcuts
from ppsr_core.methods.paper_jobs import (
    budget_for,
    close_with_sequencing,
    jobs_for,
    open_with_pooled_bound,
)
from ppsr_core.methods.progress import Progress


def run(progress: Progress, shortcuts: Shortcuts) -> None:
    open_with_pooled_bound(progress, shortcuts)
    horizon = max(2 * progress.lower_bound, 1)
    with jobs_for(progress, shortcuts) as jobs:
        budget = budget_for(progress, threads=progress.options.cores)
        jobs.run("lower:integer_program", budget, progress.case, horizon)
    close_with_sequencing(progress, shortcuts)
