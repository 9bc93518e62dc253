"""Compiled code. Set NUMBA_DISABLE_JIT=1 to run it as plain Python, for a debugger."""
