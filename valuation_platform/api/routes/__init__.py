"""The endpoints of version 1. Their paths and fields are public."""
