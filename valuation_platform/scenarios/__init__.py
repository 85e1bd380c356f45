"""Scenario sets, and the studies that revalue a run under them."""
