"""Fits parameters to observations, and says how well the observations determine them."""
