"""The version of calshield."""

__version__ = "0.1.0"
