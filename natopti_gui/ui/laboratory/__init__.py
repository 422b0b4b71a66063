"""The laboratory loop."""
