"""When satellites can look at points on the ground, for many points at once."""
