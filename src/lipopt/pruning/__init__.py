"""Early stopping: which trials to end, and what a search can learn from their curves."""
