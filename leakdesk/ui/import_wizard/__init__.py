"""The import wizard, and files that are dropped on the window."""
