"""Sweeps: their points, their chunks, their NetCDF files and what is reduced from them."""
