"""What a study leaves in its folder for people: sentences, plots and a page."""
