"""What the user asked a figure to show, checked and resolved. Imports no matplotlib."""
