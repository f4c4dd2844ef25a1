"""Ports and sockets: find, open and keep up the link to a manager."""
