"""The window. It shows what the monitor reports and holds no rules of its own."""
