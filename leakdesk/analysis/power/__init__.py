"""Battery life and duty cycles."""
