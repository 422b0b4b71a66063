"""One run: problems, methods and the loop that joins them. Private; no Qt."""
