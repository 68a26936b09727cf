"""Bianchessi and Righini's methods for radar constellations, whose opportunities have fixed times."""
