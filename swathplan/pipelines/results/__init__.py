"""A plan as users hold it: in memory, in files and in pictures."""
