"""The next experiments, from the measurements so far."""
