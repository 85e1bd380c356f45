"""The web platform: it keeps terms, markets, parameters and every result."""
