"""Parameters: their names, units and bounds, and the named sets of values."""
