"""Maps and plots for people."""
