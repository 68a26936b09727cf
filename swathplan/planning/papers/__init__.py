"""The five papers' methods. Only the tables of solvers import them."""
