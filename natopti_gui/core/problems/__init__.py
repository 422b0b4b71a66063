"""What is optimized: its description, its files and its search space."""
