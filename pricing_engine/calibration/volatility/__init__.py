"""Volatility quotes to surfaces, with their derivatives to the quotes and to the curves."""
