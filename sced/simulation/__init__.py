"""A case from its first run to its last, settled and laid out as result tables."""
