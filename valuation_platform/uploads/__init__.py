"""Forms that take files, keep them, and ask about whatever the files leave open."""
