"""LIPO and its relatives, which evaluate where the upper bound allows a better value."""
