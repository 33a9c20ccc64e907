"""A user's own program as the objective."""
