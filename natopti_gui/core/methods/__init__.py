"""The optimization methods, one to a file, and the pieces they share."""
