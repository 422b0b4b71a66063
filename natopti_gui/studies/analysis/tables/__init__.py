"""The tables that compare methods."""
