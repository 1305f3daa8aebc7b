"""Figures, in four layers. Each imports only the layers above it in this list.

- spec/ checks what the user asked for, without matplotlib, and makes a `FigureSpec`.
- data/ reads the points of a sweep, or solves the condition, that a figure shows.
- render/ draws, and converts to the user's units as it does so.
- kinds/ has the options, the numbers and the drawing of each kind of figure.

compose.py runs a spec through its kinds, for both `calshield.plot` and the workflow.
"""
