"""What a window has open, and whose code the user has agreed to run."""
