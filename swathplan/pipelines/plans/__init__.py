"""A plan as data: its tables, its digests, and the folder that stores it."""
