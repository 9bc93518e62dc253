"""Where buses are drawn."""
