"""The drawing of the grid that every view shares. Its scripts are in assets/grid."""

from ppsr_dashboard.grid.component import Grid
from ppsr_dashboard.grid.scenes import scene

__all__ = ["Grid", "scene"]
