"""Option mathematics on arrays. Nothing here knows of dates, terms or markets."""
