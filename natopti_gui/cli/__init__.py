"""The natopti command."""

from natopti_gui.cli.entry import main

__all__ = ["main"]
