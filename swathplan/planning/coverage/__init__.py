"""Which swath segments to record."""
