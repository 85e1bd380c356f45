"""Market conventions of indices and currencies, kept as data."""
