"""The results file: its schema, cells, runs and jobs."""
