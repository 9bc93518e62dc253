"""The paper's methods and its experiment, tried beside the default method."""

from dashboard.views.methods.view import layout, register

__all__ = ["layout", "register"]
