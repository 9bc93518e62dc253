"""Work out a drawing: from coordinates, or from stress layouts of the grid's parts."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ppsr_core.case.model import Case

Points = np.ndarray

# Distances are in line lengths.
_CLEARANCE = 0.5
_SUBSTATION_RADIUS = 0.2
_GAP_BETWEEN_PARTS = 1.5
_SMALL_GRID_CLEARANCE = 0.8
_SMALL_GRID = 400
_SCREEN_SHAPE = 2.0
_MOST_STRETCH = 1.35
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def arrange(case: Case) -> Points:
    """A row of x and y for each bus, in units of a typical line's length."""
    graph = _graph(case)
    points = _on_the_map(case, graph)
    count, part_of = connected_components(graph, directed=False)
    order = np.argsort(part_of, kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(part_of, minlength=count))[:-1])
    parts = sorted((part for part in parts if np.isnan(points[part[0], 0])), key=len, reverse=True)
    blocks = [(part, _drawn(graph, part)) for part in parts]
    if (mapped := np.flatnonzero(~np.isnan(points[:, 0]))).size:
        blocks.insert(0, (mapped, points[mapped]))
    for (part, _), placed in zip(blocks, _shelved([block for _, block in blocks]), strict=True):
        points[part] = placed
    return points


def _graph(case: Case) -> csr_array:
    """Lines out of service count too, so that an outage never moves a bus."""
    slots = {bus.id: slot for slot, bus in enumerate(case.buses)}
    pairs = [(slots[line.source], slots[line.target]) for line in case.lines]
    ends = np.array([pair for pair in pairs if pair[0] != pair[1]], dtype=int).reshape(-1, 2)
    graph = csr_array((np.ones(len(ends)), ends.T), shape=(len(slots), len(slots)))
    return graph + graph.T


def _on_the_map(case: Case, graph: csr_array) -> Points:
    """North is up. Parts of the grid with no coordinates at all are left as NaN."""
    points = np.array([(bus.longitude, bus.latitude) for bus in case.buses], dtype=float)
    known = np.isfinite(points).all(axis=1)
    points[~known] = np.nan
    if not known.any() or not np.ptp(points[known], axis=0).any():
        return np.full_like(points, np.nan)
    points[:, 1] *= -1
    if (np.abs(points[known]) <= (360, 90)).all():
        if np.ptp(points[known, 0] % 360) < np.ptp(points[known, 0]) - 180:
            points[:, 0] %= 360  # The grid straddles the date line.
        points[:, 0] *= np.cos(np.radians(points[known, 1].mean()))
    points /= _typical_length(points, graph)
    _place_beside_neighbours(points, graph)
    return _fanned_out(points)


def _typical_length(points: Points, graph: csr_array) -> float:
    sources, targets = graph.nonzero()
    lengths = np.hypot(*(points[sources] - points[targets]).T)
    lengths = lengths[lengths > 0]
    span = (np.nanmax(points, axis=0) - np.nanmin(points, axis=0)).max()
    even_spacing = span / np.sqrt(len(points))
    return max(float(np.median(lengths)), even_spacing / 4) if lengths.size else even_spacing


def _place_beside_neighbours(points: Points, graph: csr_array) -> None:
    placed = ~np.isnan(points[:, 0])
    queue = np.flatnonzero(placed).tolist()
    for bus in queue:
        for other in graph.indices[graph.indptr[bus] : graph.indptr[bus + 1]]:
            if not placed[other]:
                around = graph.indices[graph.indptr[other] : graph.indptr[other + 1]]
                points[other] = points[around[placed[around]]].mean(axis=0)
                placed[other] = True
                queue.append(other)


def _fanned_out(points: Points) -> Points:
    """Buses of one substation share a spot. All but the first step aside, to be clickable."""
    seen: dict[tuple[float, float], int] = {}
    ranks = np.zeros(len(points))
    for slot, (x, y) in enumerate(points.round(3).tolist()):
        ranks[slot] = seen[x, y] = seen.get((x, y), -1) + 1
    angles, radii = ranks * _GOLDEN_ANGLE, _SUBSTATION_RADIUS * np.sqrt(ranks)
    return points + np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def _drawn(graph: csr_array, part: np.ndarray) -> Points:
    if len(part) < 3:
        return np.array([(float(slot), 0.0) for slot in range(len(part))])
    from ppsr_core.layout.stress import stress_layout

    points = stress_layout(graph[part][:, part])
    points -= points.mean(axis=0)
    # Screens are wide, so the long axis lies flat.
    axes = np.linalg.eigh(points.T @ points)[1][:, ::-1]
    points = points @ (axes * np.where(axes[0] < 0, -1, 1))
    width, height = np.ptp(points, axis=0)
    points[:, 0] *= np.clip(_SCREEN_SHAPE * height / width, 1, _MOST_STRETCH)
    return _uncrowded(points)


def _uncrowded(points: Points) -> Points:
    """Push each bus away from its nearest few, so that none hides another."""
    # A meshed grid has more buses within a few lines than a plane has room for.
    fourth_nearest = KDTree(points).query(points, k=[min(5, len(points))])[0]
    points = points * max(1.0, 1.5 * _CLEARANCE / np.median(fourth_nearest))
    # A small grid is drawn with labels and large symbols.
    clearance = _SMALL_GRID_CLEARANCE if len(points) <= _SMALL_GRID else _CLEARANCE
    for _ in range(min(40, 200_000 // len(points))):
        gaps, nearest = KDTree(points).query(points, k=min(4, len(points)))
        overlaps = np.clip(clearance - gaps[:, 1:], 0, None) / (gaps[:, 1:] + 1e-9)
        if not overlaps.any():
            break
        away = points[:, None] - points[nearest[:, 1:]]
        points = points + (away * overlaps[..., None]).sum(axis=1) / 2
    return points


def _shelved(blocks: list[Points]) -> list[Points]:
    """Set the blocks in rows, left to right."""
    sizes = np.array([np.ptp(block, axis=0) for block in blocks]) + _GAP_BETWEEN_PARTS
    row_width = max(sizes[:, 0].max(), 1.2 * np.sqrt(sizes.prod(axis=1).sum()))
    placed, left, top, bottom = [], 0.0, 0.0, 0.0
    for block, (width, height) in zip(blocks, sizes, strict=True):
        if left + width > row_width:
            left, top = 0.0, bottom
        placed.append(block - block.min(axis=0) + (left, top))
        left, bottom = left + width, max(bottom, top + height)
    return placed
