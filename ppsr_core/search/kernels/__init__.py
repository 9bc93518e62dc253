"""Compiled code. A change to any file here recompiles all of it."""
