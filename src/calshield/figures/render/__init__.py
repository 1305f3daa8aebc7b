"""Draws with matplotlib: pages, panels, ticks, labels, colours and export."""
