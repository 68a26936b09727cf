"""He et al.: ALNS with tabu, partial sequence dominance and insertion ordering; their integer model."""
