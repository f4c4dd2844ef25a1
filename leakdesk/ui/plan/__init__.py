"""The site plan at the centre of every workspace."""
