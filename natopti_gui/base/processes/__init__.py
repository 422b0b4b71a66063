"""Other processes: starting and ending them, talking to helpers, and passing on what they print."""
