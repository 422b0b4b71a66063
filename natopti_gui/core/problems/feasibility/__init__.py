"""Which points are allowed: constraints, and the space in which methods search for them."""
