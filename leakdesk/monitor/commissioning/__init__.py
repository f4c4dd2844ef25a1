"""Sensor checks, and the readiness of a site."""
