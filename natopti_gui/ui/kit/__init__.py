"""Pieces that every view uses: theme, fields, tables, plots, dialogs and background work."""
