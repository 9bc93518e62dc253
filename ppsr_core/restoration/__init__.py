"""Plans to full load, and the bound on the energy that any of them leaves unserved."""
