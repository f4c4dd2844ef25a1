"""CSV and xlsx tables, in and out."""
