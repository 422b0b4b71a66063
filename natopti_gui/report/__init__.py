"""Tables and figures as plain data, and the files that they are written to."""
