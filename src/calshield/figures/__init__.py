"""Figures. Each kind is a file with `compute`, for its numbers, and `draw`, for the picture."""
