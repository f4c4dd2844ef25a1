"""The demo: an emulated site with some history, recorded through the same link as real hardware."""
