"""Slides for a room. The server words them; assets/present draws and turns them."""

from ppsr_dashboard.present_view.view import layout, register

__all__ = ["layout", "register"]
