"""Like with like: the one place that decides what is compared, who is ahead, and how that is said."""
