"""The log file, and the bundle that a user can send for help."""
