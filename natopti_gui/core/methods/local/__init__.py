"""Local searches, which other methods finish with."""
