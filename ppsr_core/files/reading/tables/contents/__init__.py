"""What the rows of tables describe: buses, lines, equipment, units and islands."""
