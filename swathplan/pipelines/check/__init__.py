"""Verifies a plan from the orbits up. It shares no code with the solvers."""
