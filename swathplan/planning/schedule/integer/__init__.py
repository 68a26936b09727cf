"""Integer programs for small schedules, with a variable for each start."""
