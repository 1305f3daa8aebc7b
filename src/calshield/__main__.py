"""`python -m calshield` is the `calshield` command."""

from calshield.cli import main

main()
