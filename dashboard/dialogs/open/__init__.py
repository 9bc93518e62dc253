"""The header's Open: drop files, see what was understood, answer what is in doubt, and open."""

from dashboard.dialogs.open.dialog import layout, register

__all__ = ["layout", "register"]
