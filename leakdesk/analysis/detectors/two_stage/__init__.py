"""The published two-stage detector."""
