"""The jobs that the package offers: planning, checking, and loading a plan."""
