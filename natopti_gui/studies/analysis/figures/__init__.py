"""The figures that compare methods."""
