"""The run loop: it alone counts evaluations, ranks points and keeps the best."""
