"""The header's Export menu."""

from ppsr_dashboard.export_menu.menu import layout, register

__all__ = ["layout", "register"]
