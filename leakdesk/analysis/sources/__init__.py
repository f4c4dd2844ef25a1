"""Sources: tells leaks apart, and gives each its own alarm."""
