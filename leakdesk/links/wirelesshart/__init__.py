"""The link to a SmartMesh WirelessHART manager."""
