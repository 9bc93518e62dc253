"""The grid with its islands, or one island with its cranking paths."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppsr_core.case.clock import clock
from ppsr_core.case.model import Case
from ppsr_core.plan.schedule import Schedule
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.palette import island_colours
from ppsr_reports.pictures.canvas import label, legend_below, legend_key, settle_layout
from ppsr_reports.pictures.grid_map import GridMap

_TIE: dict[str, Any] = {"color": palette.TEXT, "linestyle": (0, (3, 2))}


def map_aspect(positions: Positions) -> float:
    """The drawing's own shape with room for a legend, as far as a page allows."""
    width, height = np.ptp(list(positions.values()), axis=0)
    return float(np.clip(height / (width or 1) + 0.08, 0.45, 0.8))


def draw_islands(schedule: Schedule, positions: Positions, figure: Figure) -> None:
    grid, handles = _draw_split(figure.subplots(), _area_of(figure), schedule, positions)
    legend_below(figure, handles)
    settle_layout(figure)
    grid.draw_labels(name_islands=True)


def draw_side_by_side(
    schedules: Mapping[str, Schedule], positions: Positions, changed: Sequence[str],
    figure: Figure,
) -> None:  # fmt: skip
    """A map for each scenario, with a ring around the buses that changed island."""
    grids = []
    for axes, (name, each) in zip(figure.subplots(1, 2), schedules.items(), strict=True):
        area = min(figure.get_figwidth() / 2, figure.get_figheight() - 0.6) ** 2 / 2
        grid, handles = _draw_split(axes, area, each, positions)
        axes.set_title(f"{label(name, 30)}: {clock(each.plan.restoration_time)}", loc="center")
        if changed:
            axes.scatter(
                *np.array([positions[bus] for bus in changed]).T, s=(3.4 * grid.radius) ** 2,
                facecolors="none", edgecolors=palette.TEXT, lw=0.2 * grid.radius, zorder=1.5,
            )  # fmt: skip
            handles.append(
                legend_key("Changed island", palette.TEXT, marker="o", mfc="none", ls="none")
            )
        grids.append(grid)
    legend_below(figure, handles)
    settle_layout(figure)
    for grid in grids:
        grid.draw_labels(name_islands=True, name_buses=False)


def draw_unsplit_grid(
    case: Case, positions: Positions, alert_buses: Sequence[str], alert_lines: Sequence[str],
    figure: Figure,
) -> None:  # fmt: skip
    """A grid with no plan, and the buses and lines that stand in the way of one."""
    lines = [case.line_by_id[line] for line in alert_lines if line in case.line_by_id]
    places = {bus: positions[bus] for bus in case.neighbours}
    colours = dict.fromkeys(alert_buses, palette.BAD_TEXT)
    grid = GridMap(figure.subplots(), case, places, colours, _area_of(figure))
    grid.draw_lines(_inner_lines(case, grid.places, {}), 1.0, color=palette.BORDER)
    ends = [(line.source, line.target) for line in lines]
    grid.draw_lines([e for e in ends if set(e) <= grid.places.keys()], 2.0, color=palette.BAD_TEXT)
    handles = grid.draw_buses()
    if alert_buses or lines:
        handles.append(legend_key("In the conflict", color=palette.BAD_TEXT, linewidth=5))
    legend_below(figure, handles)
    settle_layout(figure)
    grid.draw_labels(name_islands=False)


def draw_cranking_paths(
    axes: Axes, area: float, schedule: Schedule, positions: Positions, island: str
) -> tuple[GridMap, list[Artist]]:
    """One island in `area` square inches. Returns the map, yet to be labelled, and its legend."""
    case, island_of = schedule.case, schedule.plan.island_of
    places = {bus: positions[bus] for bus, root in island_of.items() if root == island}
    grid = GridMap(axes, case, places, dict.fromkeys(places, island_colours(case)[island]), area)
    grid.draw_lines(_inner_lines(case, places, island_of), 0.7, color=palette.BORDER)
    on_paths = (schedule.path_to(step.unit.bus) for step in schedule.steps_of[island])
    used = dict.fromkeys(bus for path in on_paths for bus in path)
    grid.draw_lines([(bus, up) for bus in used if (up := schedule.forest[bus]) is not None], 1.3)
    return grid, [*grid.draw_buses(), legend_key("Cranking path", linewidth=1.4)]


def _draw_split(
    axes: Axes, area: float, schedule: Schedule, positions: Positions
) -> tuple[GridMap, list[Artist]]:
    case, island_of = schedule.case, schedule.plan.island_of
    of_island = island_colours(case)
    colours = {bus: of_island[island] for bus, island in island_of.items()}
    grid = GridMap(axes, case, {bus: positions[bus] for bus in case.neighbours}, colours, area)
    grid.draw_lines(_inner_lines(case, grid.places, island_of), 1.0, tint=0.75)
    ties = [(line.source, line.target) for line in schedule.ties]
    grid.draw_lines(ties, 0.8, **_TIE)
    handles = grid.draw_buses()
    if ties:
        handles.append(legend_key("Tie line", linewidth=0.8, **_TIE))
    if case.dark_buses:
        handles.append(legend_key("Unreachable", color=palette.NO_ISLAND, linewidth=5))
    return grid, handles


def _area_of(figure: Figure) -> float:
    """The square inches that a whole grid fills, which are fewer than a wide figure has."""
    width, height = figure.get_size_inches()
    return height * min(width, 1.4 * height)


def _inner_lines(
    case: Case, buses: Collection[str], island_of: Mapping[str, str]
) -> list[tuple[str, str]]:
    return [
        (bus, other)
        for bus in buses
        for other in case.neighbours[bus]
        if bus < other and other in buses and island_of.get(bus) == island_of.get(other)
    ]
