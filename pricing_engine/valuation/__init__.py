"""Terms, a market and parameters to values: runs the pricers over a book and tabulates their results."""
