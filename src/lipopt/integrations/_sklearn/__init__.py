"""The parts of `LipoptSearchCV`."""
