"""Clients, portfolios and contracts."""
