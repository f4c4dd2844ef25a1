"""A detector that learns its site's noise as it runs. docs/adaptive.md gives the method."""
