"""Differential evolution, evolution strategies and other evolutionary methods."""
