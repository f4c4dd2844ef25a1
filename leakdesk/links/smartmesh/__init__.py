"""The link to a SmartMesh IP manager."""
