"""The figures that compute what they show, at one condition."""
