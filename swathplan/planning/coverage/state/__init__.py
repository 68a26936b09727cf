"""A selection of segments as compiled loops keep it, with every rule of the instance."""
