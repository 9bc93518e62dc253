"""The Train view: a trainee's exercises, and an instructor's classes."""

from ppsr_dashboard.train_view.moves import open_exercise_file
from ppsr_dashboard.train_view.page import layout, register

__all__ = ["layout", "open_exercise_file", "register"]
