"""Par swaps that remove a book's deltas, and how they would have fared (van Egmond 5 and 6)."""
