"""Slides for a room. The reports word them; assets/present draws and turns them."""

from dashboard.views.present.view import layout, register

__all__ = ["layout", "register"]
