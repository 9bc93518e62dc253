"""pandapower networks, as JSON files and workbooks."""
