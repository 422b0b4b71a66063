"""The automatic plan for a noisy objective, and the watch for noise that was not declared."""
