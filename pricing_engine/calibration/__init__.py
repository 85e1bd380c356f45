"""Quotes to curves, using the pricers."""
