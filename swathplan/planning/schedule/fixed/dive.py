"""From the relaxation's fractional plan to a whole one, by rewarding each window for its own share."""

from collections.abc import Iterable

import numpy as np

from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.fixed.dual import Dual
from swathplan.planning.schedule.fixed.peaks import choose_more
from swathplan.planning.schedule.fixed.rows import Columns
from swathplan.planning.schedule.greedy import greedy_plan
from swathplan.planning.schedule.solutions import Snapshot
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Floats

TEMPERATURE = 0.065  # in typical rewards
CHOOSING = 0.25  # The first part of a dive, in which peak orbits are chosen.
FEEDBACK = 0.65  # in typical rewards; it grows evenly to this, with a last spurt to settle what is left
NEARLY_ONE = 0.8
NOISE = 0.002  # in typical rewards; it breaks ties between windows that are alike


def dive(start: Dual, pace: Iterable[float], rng: np.random.Generator) -> Floats:
    """Shares that are nearly all 0 or 1. `pace` gives the progress at each step, from 0 to 1.

    The prices go on descending while the feedback grows, so the shares keep close to the limits.
    """
    columns = start.columns
    peak = np.zeros(len(columns.orbit_satellite), np.int64)
    windows = np.arange(columns.size) < 2 * len(columns.orbit)
    noise = rng.normal(0, NOISE, columns.size)
    dual, peaks = start.with_cases(peak[None]), int(columns.peak_orbits.sum())
    share = start.share
    for progress in pace:
        due = min(peaks, 1 + int(peaks * progress / CHOOSING))
        if peak.sum() < due:
            while peak.sum() < due:
                choose_more(columns, share * rng.uniform(0.7, 1.3, len(share)), peak, due - int(peak.sum()))
            dual = dual.with_cases(peak[None])
        feedback = FEEDBACK * (progress + progress**8 / 2) * (share - 0.5)
        dual.step(TEMPERATURE, dual.unit * windows * (feedback + noise))
        share = dual.share
    return share


def plan_from(model: Model, columns: Columns, share: Floats, stop: Stop) -> Snapshot:
    """Greedy by share, but the nearly whole windows by reward, so that what must go is cheap.

    Peak orbits go first, since the first orbits to need it become the peak orbits.
    """
    nominal, peak, _ = columns.split(share)
    taken = nominal + peak
    order = np.lexsort((-taken, -model.data.windows["reward"] * (taken > NEARLY_ONE), peak <= 0.5))
    return greedy_plan(model, stop, order)
