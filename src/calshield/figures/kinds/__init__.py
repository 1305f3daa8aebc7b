"""One file for each kind of figure: its options, its numbers and its drawing.

A kind's file is imported when a config is checked, so it imports matplotlib, xarray and SciPy, and
the modules that use them, only inside its functions or under `TYPE_CHECKING`.
"""
