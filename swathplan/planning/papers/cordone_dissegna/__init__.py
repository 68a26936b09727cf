"""Cordone and Dissegna: the knapsack start, VLNS and the Lagrangean heuristic."""
