"""The header's Export menu."""

from dashboard.dialogs.export.menu import layout, register

__all__ = ["layout", "register"]
