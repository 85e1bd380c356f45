"""The start page: what waits for the user, and what happened last."""
