"""Quotes, fixings, curves and exchange rates."""
