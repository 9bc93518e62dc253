"""The question: a grid, its units and the conditions on a plan."""
