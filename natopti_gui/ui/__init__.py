"""The window. Private, and the only importer of Qt."""
