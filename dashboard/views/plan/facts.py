"""What the plan on screen does with the selected bus, line or island."""

from collections.abc import Iterator, Mapping
from typing import Any

from dash import html

from dashboard.server.snapshot import Solved
from dashboard.shell.widgets import swatch
from dashboard.views.plan.selection import link
from ppsr_core.case.clock import clock
from ppsr_core.case.wording import capitalised, counted, megawatts
from ppsr_core.explain.why_not_sooner import why_not_sooner, why_unused
from ppsr_core.plan.power import imbalances
from ppsr_reports.palette import island_colours

Facts = Iterator[tuple[str, Any]]


def plan_facts(solved: Solved, picked: Mapping[str, str]) -> list[Any]:
    kinds = {"bus": _bus, "line": _line, "island": _island}
    facts = (fact for kind in kinds if kind in picked for fact in kinds[kind](solved, picked[kind]))
    cells = [cell for name, value in facts for cell in (html.Dt(name), html.Dd(value))]
    return [html.Dl(cells)] if cells else []


def _bus(solved: Solved, bus: str) -> Facts:
    case, plan = solved.case, solved.plan
    if bus not in plan.island_of:
        return
    yield "Island", _island_link(solved, plan.island_of[bus])
    units = [unit for unit in case.units_to_start if unit.bus == bus]
    for unit in units:
        yield "Starts at" if len(units) == 1 else f"{unit.id} at", clock(plan.starts[unit.id])
    if bus not in solved.schedule.live:
        yield "Stays dark", "No start needs it."
    elif len(path := solved.schedule.path_to(bus)) > 1:
        yield "Cranking path", " → ".join(path)


def _line(solved: Solved, name: str) -> Facts:
    line, island_of = solved.case.line_by_id.get(name), solved.plan.island_of
    if not (line and line.in_service and {line.source, line.target} <= island_of.keys()):
        return
    ends = dict.fromkeys((island_of[line.source], island_of[line.target]))
    yield "Ties islands" if len(ends) > 1 else "Island", [_island_link(solved, end) for end in ends]
    period = solved.schedule.both_ends_live(line)
    yield "Both ends live", clock(period) if period else "Not in this plan"


def _island(solved: Solved, name: str) -> Facts:
    island = next((each for each in solved.plan.islands if each.black_start == name), None)
    if island is None:
        return
    yield "Size", f"{counted(len(island.buses), 'bus', 'buses')}, {len(island.starts):,} to start"
    if island.starts:
        yield "Last start", clock(island.restoration_time)
    else:
        yield "Unused", f"{capitalised(why_unused(solved.case, solved.plan, name))}."
    paper, whole = map(megawatts, imbalances(solved.case, island))
    yield "Imbalance", f"{paper} without its black-start bus, {whole} with it"
    if why := why_not_sooner(solved.case, solved.result):
        yield from (("Why", each.sentence) for each in why.bottlenecks if each.island == name)


def _island_link(solved: Solved, island: str) -> html.Button:
    return link([swatch(island_colours(solved.case)[island]), island], island=island)
