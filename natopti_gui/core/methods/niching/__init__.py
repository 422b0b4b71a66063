"""Methods that follow several optima at once."""
