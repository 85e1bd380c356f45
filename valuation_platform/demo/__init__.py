"""Illustrative clients, markets and runs, and the commands that serve them with no other service."""
