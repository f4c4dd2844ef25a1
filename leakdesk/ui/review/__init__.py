"""The Review workspace: replaying, comparing, evaluating and sweeping."""
