"""Cases for the choice of peak orbits. By case and orbit, 1 makes a peak orbit and -1 bars one."""

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.schedule.fixed.rows import Columns
from swathplan.ranges import Floats, Indices

MAX_CASES = 6
LEAST_SHARE = 0.05


def split_choices(columns: Columns, share: Floats) -> NDArray[np.int64]:
    """Cases that between them cover every plan.

    In case k a satellite's k-th likeliest orbit is a peak orbit and the likelier ones are not. The
    last case bars them all. Orbits that are nearly sure to be peak orbits are not worth a case.
    """
    orbit_share = columns.split(share)[2]
    in_doubt = (orbit_share > LEAST_SHARE) & (orbit_share < 1 - LEAST_SHARE)
    ranked = [own[in_doubt[own]][: MAX_CASES - 1] for own in _ranked_orbits(columns, orbit_share)]
    peak = np.zeros((1 + max(map(len, ranked), default=0), len(orbit_share)), np.int64)
    for orbits in ranked:
        for case, orbit in enumerate(orbits):
            peak[case, orbit], peak[case + 1 :, orbit] = 1, -1
    return peak


def choose_more(columns: Columns, share: Floats, chosen: NDArray[np.int64], count: int) -> None:
    """Mark in `chosen` the likeliest further peak orbit of up to `count` satellites."""
    score = np.where(chosen == 0, columns.split(share)[2], -np.inf)
    left = columns.peak_orbits - np.bincount(columns.orbit_satellite, chosen > 0, len(columns.peak_orbits))
    best = [own[0] for own, wanted in zip(_ranked_orbits(columns, score), left > 0, strict=True) if wanted]
    chosen[sorted(best, key=lambda orbit: -score[orbit])[:count]] = 1


def _ranked_orbits(columns: Columns, score: Floats) -> list[Indices]:
    """Each satellite's orbits, the highest score first."""
    order = np.lexsort((-score, columns.orbit_satellite))
    return np.split(order, np.searchsorted(columns.orbit_satellite, np.arange(1, len(columns.peak_orbits))))
