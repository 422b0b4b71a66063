"""From a setup and a seed to an outcome, and the registry of methods."""
