"""The one reader of data files: text as people and programs save it, and xlsx."""
