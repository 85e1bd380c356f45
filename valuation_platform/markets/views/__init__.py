"""The pages of markets, conventions and parameters."""
