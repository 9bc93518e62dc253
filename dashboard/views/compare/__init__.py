"""Two scenarios side by side, and a table of them all."""

from dashboard.views.compare.view import layout, register

__all__ = ["layout", "register"]
