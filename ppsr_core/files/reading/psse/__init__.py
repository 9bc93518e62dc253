"""PSS/E cases, as .raw and .rawx files."""
