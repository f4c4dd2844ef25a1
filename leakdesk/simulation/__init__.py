"""Simulated gas, sensors, motes and manager."""
