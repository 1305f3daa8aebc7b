"""From parameter values to named outputs: the physics and the solvers, put together."""
