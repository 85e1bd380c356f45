"""The forms that turn what a person types into a trade."""
