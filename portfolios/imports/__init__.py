"""Importing trades: mapping a client's columns, a preview, and booking all at once."""
