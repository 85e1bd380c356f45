"""Macroeconomic scenarios, and the volatilities and prices that they imply."""
