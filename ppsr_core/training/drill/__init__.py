"""Drills: a trainee operates the grid to full load, and things go wrong."""
