"""The pages on which admins manage users and their rights."""
