"""Risk work on a finished run: done in the background, kept, shown and exported in one way."""
