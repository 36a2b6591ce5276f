"""Lets `python -m qncompile` stand in for the command."""

from qncompile.cli import main

main()
