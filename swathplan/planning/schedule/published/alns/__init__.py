"""ALNS/TPI, the tabu-based large neighbourhood search of He et al."""
