"""Tables and plots of stored runs."""
