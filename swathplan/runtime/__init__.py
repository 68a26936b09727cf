"""What surrounds a run: progress, cores, child processes and the garbage collector."""
