"""Sweeps: their points, their chunks, their NetCDF files and the reductions of their results."""
