"""The paper's methods and its experiment, tried beside the default method."""

from ppsr_dashboard.paper_view.view import layout, register

__all__ = ["layout", "register"]
