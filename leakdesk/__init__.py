"""LeakDesk: commission and test a wireless gas-leak sensor network in the field."""

__version__ = "0.1.0"
