"""The panels that put one setup together."""
