"""Figures of merit for a mission and its plan: revisit, timeliness and the use of resources."""
