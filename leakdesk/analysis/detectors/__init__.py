"""Detectors: each decides, step by step, whether there is gas."""
