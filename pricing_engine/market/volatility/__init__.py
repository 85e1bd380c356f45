"""Volatility quotes, and the surfaces that pricers read."""
