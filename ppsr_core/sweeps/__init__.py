"""Sweeps over many scenarios: weak points, siting, and restoration time against one figure."""
