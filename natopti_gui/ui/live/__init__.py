"""One run, watched as it goes."""
