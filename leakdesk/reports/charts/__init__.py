"""The plots of a trial's evaluation, drawn without Qt."""
