"""A search over a sample of the windows, when a large fleet gives each request very many."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.schedule.instance import ScheduleInstance
from swathplan.planning.search.randomness import generator

MOST_WINDOWS = 300_000
_FEWEST_PER_REQUEST = 6


def thinned(instance: ScheduleInstance, seed: int) -> tuple[ScheduleInstance, NDArray[np.int64]]:
    """An instance with fewer windows but the same requests in view, and where its windows came from.

    Its plans are plans of the whole. Its bounds are not, unless nothing was left out.
    """
    request = instance.windows.request
    if len(request) <= MOST_WINDOWS:
        return instance, np.arange(len(request))
    counts = np.bincount(request)
    most = _FEWEST_PER_REQUEST
    while np.minimum(counts, more := math.ceil(1.2 * most)).sum() <= MOST_WINDOWS:
        most = more
    order = np.argsort(request + 0.5 * generator(seed).random(len(request)))
    rank = np.arange(len(order)) - (np.cumsum(counts) - counts)[request[order]]
    kept, pointing = np.sort(order[rank < most]), instance.pointing
    if pointing:
        pointing = dataclasses.replace(pointing, coefficients=pointing.coefficients[kept])
    return dataclasses.replace(instance, windows=instance.windows.take(kept), pointing=pointing), kept
