"""Market data in the forms that people have it, brought to three standard tables."""
