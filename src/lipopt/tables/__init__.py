"""Tables that people and other programs wrote."""
