"""From tokens to a tree: the grammar, and the spellings and names that it meets."""
