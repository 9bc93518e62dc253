"""Exercises: a trainee draws the islands and runs the clock, and the solver coaches."""
