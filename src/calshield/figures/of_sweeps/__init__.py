"""The figures that read a sweep."""
