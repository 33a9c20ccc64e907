"""The file that records a run, and its format."""
