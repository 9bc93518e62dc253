"""A scenario that has no plan: why not, and what would give it one."""

from collections.abc import Iterator
from functools import partial

from ppsr_core.case.model import Case
from ppsr_core.plan.result import Conflict, Result, Status
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.content.blocks import Block, Bullets, Paragraph, Picture
from ppsr_reports.pictures.maps import draw_unsplit_grid, map_aspect


def explanation(case: Case, result: Result, positions: Positions) -> Iterator[Block]:
    conflict = result.conflict or Conflict(())
    if result.status is Status.INFEASIBLE:
        yield Paragraph(result.reason)
    else:
        yield Paragraph(
            "The search ended with neither a plan nor a proof that there is none. A longer search "
            "may find either."
        )
        if result.conflict:
            yield Paragraph(result.reason)
    if conflict.remedies:
        yield Paragraph("Any one of these changes gives the scenario a plan:")
        yield Bullets(tuple(remedy.text for remedy in conflict.remedies))
    is_marked = conflict.buses or conflict.lines
    yield Picture(
        "map",
        "The grid",
        "Red marks where the conditions conflict." if is_marked else "The grid, with no islands.",
        partial(draw_unsplit_grid, case, positions, conflict.buses, conflict.lines),
        aspect=map_aspect(positions),
    )
