"""What is to be run: study files, sweeps, estimates and published figures."""
