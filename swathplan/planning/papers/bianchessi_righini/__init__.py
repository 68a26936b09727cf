"""Bianchessi and Righini: Lagrangean relaxation by labelling, and guided greedy."""
