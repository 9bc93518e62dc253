"""PowerFactory's DGS files."""
