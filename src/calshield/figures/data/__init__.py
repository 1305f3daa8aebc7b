"""Reads the slice of a sweep, or solves the one condition, that a figure shows."""
