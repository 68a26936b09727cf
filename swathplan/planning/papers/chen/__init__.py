"""Chen et al.: the efficient local search heuristic, and their integer model."""
