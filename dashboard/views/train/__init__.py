"""The Train view: a trainee's exercises, and an instructor's classes."""

from dashboard.views.train.moves import open_exercise_file
from dashboard.views.train.page import layout, register

__all__ = ["layout", "open_exercise_file", "register"]
