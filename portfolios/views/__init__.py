"""Pages of clients, of portfolios and of contracts."""
