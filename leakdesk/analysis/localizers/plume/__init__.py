"""Locates a leak by fitting a dispersion model to the readings and the wind."""
