"""Builders and second opinions that tests share."""
