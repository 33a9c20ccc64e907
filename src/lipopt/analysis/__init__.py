"""What the results say. Nothing here changes a proposal."""
