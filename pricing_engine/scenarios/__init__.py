"""Moved markets, and what a book is worth in them."""
