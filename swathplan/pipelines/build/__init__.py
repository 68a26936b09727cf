"""From a mission to a solver's instance, and back from a solution."""
