"""What the commands do. `calshield.cli` parses their arguments."""
