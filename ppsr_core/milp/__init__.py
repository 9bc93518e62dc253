"""Integer programs, and the worker processes that solve them."""
