"""Simulated annealing on a selection: by single segments, or by ruin and recreate of strips."""
