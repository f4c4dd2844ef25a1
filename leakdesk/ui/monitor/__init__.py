"""The Monitor workspace: running releases, and handling alarms."""
