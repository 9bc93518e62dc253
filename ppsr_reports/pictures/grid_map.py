"""Buses, lines and their labels on a pair of axes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

from ppsr_core.case.model import Case, Kind
from ppsr_reports import palette
from ppsr_reports.charts.shapes import Positions
from ppsr_reports.pictures.canvas import POINTS_PER_INCH, label, legend_key
from ppsr_reports.pictures.labels import LabelPlacer

# Marker, radius against a generator's, and name; the most telling kind last, as it is drawn on top.
_SHAPES: dict[Kind | None, tuple[str, float, str]] = {
    None: ("o", 0.5, "Other bus"),
    Kind.CRITICAL_LOAD: ("^", 1.0, "Critical load"),
    Kind.GENERATOR: ("s", 0.9, "Generator"),
    Kind.BLACK_START: ("*", 2.4, "Black-start unit"),
}
_MOST_LABELLED_BUSES = 320
_MOST_LABELLED_ISLANDS = 40
# An SVG with more shapes runs to many megabytes, and a browser draws it anew at each scroll.
_MOST_VECTOR_BUSES = 5000
# With marks smaller than this, only the buses of machines are numbered.
_ROOMY, _MACHINES = 2.9, (Kind.BLACK_START, Kind.GENERATOR)
_ISLAND_GAPS = ((7, 12), (20, 28), (38, 50))


@dataclass(frozen=True)
class GridMap:
    """Some buses of a case, with the colour of each that lies in an island."""

    axes: Axes
    case: Case
    places: Positions
    colours: Mapping[str, str]
    area: float

    @cached_property
    def radius(self) -> float:
        """Of a generator's mark, in points: the more crowded the map, the smaller."""
        spacing = POINTS_PER_INCH * math.sqrt(self.area / len(self.places))
        return min(3.4, max(0.5, 0.16 * spacing))

    @cached_property
    def kinds(self) -> dict[str, Kind | None]:
        kinds: dict[str, Kind | None] = dict.fromkeys(self.places)
        for unit in sorted(self.case.active_units, key=lambda u: list(_SHAPES).index(u.kind)):
            if unit.bus in kinds:
                kinds[unit.bus] = unit.kind
        return kinds

    def draw_lines(self, ends: Iterable[tuple[str, str]], weight: float, **style: Any) -> None:
        pairs = list(ends)
        tint = style.pop("tint", 1.0)
        style.setdefault("color", [to_rgba(self._colour(bus), tint) for bus, _ in pairs] or "none")
        segments = [(self.places[source], self.places[target]) for source, target in pairs]
        width = weight * (0.25 + 0.22 * self.radius)
        self.axes.add_collection(LineCollection(segments, linewidths=width, zorder=1, **style))

    def draw_buses(self) -> list[Artist]:
        """Returns the legend's entries for the shapes drawn."""
        handles: list[Artist] = []
        for kind, (marker, _, name) in _SHAPES.items():
            if buses := [bus for bus, found in self.kinds.items() if found is kind]:
                is_black_start = kind is Kind.BLACK_START
                self.axes.scatter(
                    [self.places[bus][0] for bus in buses], [self.places[bus][1] for bus in buses],
                    s=(2 * self._radius_of(kind)) ** 2, marker=marker, zorder=2,
                    c=[self._colour(bus) for bus in buses],
                    edgecolors=palette.TEXT if is_black_start else palette.SURFACE,
                    linewidths=0.6 if is_black_start else 0.1 * self.radius,
                )  # fmt: skip
                size = {Kind.BLACK_START: 9, None: 3}.get(kind, 4.5)
                handles.insert(
                    0, legend_key(name, marker=marker, markersize=size, linestyle="none")
                )
        self.axes.set_aspect("equal", adjustable="datalim")
        self.axes.margins(0.05)
        self.axes.invert_yaxis()
        self.axes.set_axis_off()
        for shapes in self.axes.collections:
            shapes.set_rasterized(len(self.places) > _MOST_VECTOR_BUSES)
        return handles

    def draw_labels(self, name_islands: bool, name_buses: bool = True) -> None:
        """Call once the figure's layout is settled. A label that has no room is left out."""
        radii = (self._radius_of(kind) * 0.85 for kind in self.kinds.values())
        placer = LabelPlacer(self.axes, list(self.places.values()), radii)
        roots = [bus for bus in self.case.black_starts if bus in self.places]
        placer.keep_clear([self.places[r] for r in roots], self._radius_of(Kind.BLACK_START) * 0.7)
        named = roots if name_islands and len(roots) <= _MOST_LABELLED_ISLANDS else []
        is_roomy = name_buses and len(self.places) <= _MOST_LABELLED_BUSES
        for root in named:
            self._label_island(placer, root, f"Island {label(root)}" if is_roomy else label(root))
        if is_roomy:
            for bus in sorted(self.places, key=lambda b: -list(_SHAPES).index(self.kinds[b])):
                if bus not in named and (self.kinds[bus] in _MACHINES or self.radius >= _ROOMY):
                    self._label_bus(placer, bus)

    def _label_island(self, placer: LabelPlacer, root: str, text: str) -> None:
        # Close to its star, even at the cost of covering other buses.
        offsets = (placer.place(text, 7.5, self.places[root], gaps, True) for gaps in _ISLAND_GAPS)
        colour = self._colour(root)
        if offset := next(filter(None, offsets), None):
            self.axes.annotate(
                text, self.places[root], offset, textcoords="offset points", ha="center",
                va="center", size=7.5, weight="bold", zorder=4,
                bbox={"boxstyle": "round,pad=0.25", "fc": palette.SURFACE, "ec": colour, "lw": 1.3},
                arrowprops={"arrowstyle": "-", "color": palette.TEXT, "lw": 0.6, "shrinkB": 3},
            )  # fmt: skip

    def _label_bus(self, placer: LabelPlacer, bus: str) -> None:
        text, gap = label(bus, 12), self._radius_of(self.kinds[bus]) + 0.6
        if offset := placer.place(text, 6, self.places[bus], (gap, gap + 2), False):
            self.axes.annotate(
                text, self.places[bus], offset, textcoords="offset points", ha="center",
                va="center_baseline", size=6, zorder=3,
                bbox={"boxstyle": "round,pad=0.05", "fc": palette.SURFACE, "lw": 0, "alpha": 0.8},
            )  # fmt: skip

    def _radius_of(self, kind: Kind | None) -> float:
        radius = self.radius * _SHAPES[kind][1]
        return max(radius, 6.0) if kind is Kind.BLACK_START else radius

    def _colour(self, bus: str) -> str:
        return self.colours.get(bus, palette.NO_ISLAND)
