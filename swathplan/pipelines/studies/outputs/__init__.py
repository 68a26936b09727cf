"""What a study leaves in its folder for people: sentences, plots and a page."""

import swathplan.pipelines.outputs.pictures  # noqa: F401  It has to load before Matplotlib does.
