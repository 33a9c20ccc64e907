"""The parts of `LipoptSampler`."""
