"""He et al.'s image quality: 10 in the middle of a pass, falling evenly to 1 at its ends.

Starts lie on a grid, so a start within half a step of the best counts as the best.
"""

import numpy as np

from swathplan.orbits.frames import Floats

BEST, WORST = 10.0, 1.0


def rate(start_s: Floats, best_s: Floats, leeway_s: Floats, step_s: float) -> Floats:
    """The quality of starts. `best_s` centres the image on its pass, which leaves `leeway_s` each way."""
    stray_s = np.maximum(np.abs(start_s - best_s) - step_s / 2, 0.0)
    return BEST - (BEST - WORST) * np.minimum(stray_s / np.maximum(leeway_s, 1e-9), 1.0)


def steps_of(min_quality: Floats, best_s: Floats, leeway_s: Floats, step_s: float) -> tuple[Floats, Floats]:
    """The first and the last start that are good enough; out of order for a quality that no image has."""
    stray_s = step_s / 2 + np.maximum(leeway_s, 0.0) * (BEST - min_quality) / (BEST - WORST)
    stray_s = np.select([min_quality <= WORST, min_quality <= BEST], [np.inf, stray_s], -step_s)
    return np.ceil((best_s - stray_s) / step_s), np.floor((best_s + stray_s) / step_s)
