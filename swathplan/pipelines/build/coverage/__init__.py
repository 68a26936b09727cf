"""The coverage problem: from a mission to its instance, and from a solution to acquisitions."""
