"""The kinds of objective, each turning points into values."""
