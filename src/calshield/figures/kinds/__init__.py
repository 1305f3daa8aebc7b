"""One file for each kind of figure: its options, its numbers and its drawing."""
