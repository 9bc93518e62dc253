"""Compiled search that finds and tidies plans."""
