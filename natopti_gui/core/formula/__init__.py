"""Typed formulas: reading them, checking them and compiling them to machine code."""
