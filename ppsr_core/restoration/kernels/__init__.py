"""Compiled parts of the planner: the outline, and the optimal power flow."""
