"""Many runs: study files, the store, workers, statistics and exports. Private; no Qt."""
