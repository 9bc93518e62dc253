"""Two scenarios side by side, and a table of them all."""

from ppsr_dashboard.compare_view.view import layout, register

__all__ = ["layout", "register"]
