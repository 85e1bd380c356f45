"""Contract terms, and nothing about pricing."""
