"""Integer programs: building one from arrays, and solving it on HiGHS within a run's limits."""
