"""From a scenario to checked result files."""
