"""A plan for people and for other programs: words, pictures, the report and exports."""
