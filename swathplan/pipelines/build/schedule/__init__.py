"""The schedule problem, from a mission to its instance and from a solution back to acquisitions."""
