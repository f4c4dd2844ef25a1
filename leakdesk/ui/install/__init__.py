"""The technician's workspace."""
