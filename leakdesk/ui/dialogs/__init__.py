"""Dialogs that the menus and workspaces open."""
