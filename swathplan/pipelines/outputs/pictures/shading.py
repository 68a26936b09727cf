"""How both maps shade the chance of a clear image."""

import numpy as np
import pandas as pd

from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import has_clouds

SCALE_LABEL = "Chance of a clear image"
SCALE_NOTE = "Each acquisition's own mean, with the clearest on top"


def chance_shades(plan: PlanData) -> pd.Series:
    """Colours by the position of each acquisition that shows a target, from the cloudiest to the clearest."""
    chance = plan.acquisitions["clear_probability"].astype(float).reset_index(drop=True)
    chance, steps = chance.dropna().sort_values(kind="stable"), len(colours.CHANCES)
    step = np.minimum(steps * chance.to_numpy(), steps - 1).astype(int)
    return pd.Series(np.array(colours.CHANCES)[step], chance.index, dtype=object)


def missed_alpha(plan: PlanData, usual: float) -> float:
    """Missed ground is pale beside the shading, or it would pass for the scale's dark end."""
    return 0.25 if has_clouds(plan.summary) else usual
