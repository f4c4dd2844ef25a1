"""Localizers: each estimates where the gas of an alarm comes from."""
