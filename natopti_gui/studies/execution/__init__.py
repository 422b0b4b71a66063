"""Doing the runs: workers, the cluster, batches and tuning."""
