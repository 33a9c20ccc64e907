"""The default method: local descents under a model, between global phases of several kinds."""
