"""The drawing of the grid that every view shares. Its scripts are in assets/grid."""

from dashboard.grid.component import GridDrawing
from dashboard.grid.scenes import scene

__all__ = ["GridDrawing", "scene"]
