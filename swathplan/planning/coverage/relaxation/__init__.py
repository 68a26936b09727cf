"""The linear relaxation of a coverage instance."""
