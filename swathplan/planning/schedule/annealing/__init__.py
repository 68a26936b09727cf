"""Simulated annealing on each satellite's sequence."""
