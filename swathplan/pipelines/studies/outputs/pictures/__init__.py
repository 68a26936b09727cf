"""A study's pictures. Each is drawn once, for its own file and for the page."""
