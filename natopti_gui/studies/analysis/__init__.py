"""What the runs show: summaries, statistics, comparisons, charts and exports."""
