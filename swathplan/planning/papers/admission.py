"""Whether an insertion that fits in time also keeps the other limits, with a memory of those that did not.

The full test replays a satellite's whole sequence. While visits are only being added, an insertion that asks
for no less than a refused one, in the time to blame for that refusal, is refused without the replay.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.resources.recorder import Recorders
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.limits import join_peak, shortfall
from swathplan.planning.schedule.records import Row, Rows, record
from swathplan.planning.schedule.sequences import Sequences, sequence

_REFUSAL = np.dtype(record(f8="since_s until_s duration_s volume_gbit added_s", i8="spotlight"))
_MOST_REFUSALS = 256


class Refusals(NamedTuple):
    """The first `known[s]` rows of `rows[s]` are satellite s's. Clear `known` after a removal."""

    rows: Rows
    known: NDArray[np.int64]


def no_refusals(data: ScheduleArrays) -> Refusals:
    fleet = len(data.satellites)
    return Refusals(np.zeros((fleet, _MOST_REFUSALS), _REFUSAL), np.zeros(fleet, np.int64))


@kernel
def is_dominated(refusals: Refusals, window: Row, start_s: float, added_s: float) -> bool:
    """`added_s` is the transition time that the insertion would add."""
    for index in range(refusals.known[window.satellite]):
        old = refusals.rows[window.satellite, index]
        if (
            old.since_s <= start_s <= old.until_s - window.duration_s
            and window.duration_s >= old.duration_s
            and window.volume_gbit >= old.volume_gbit
            and window.spotlight == old.spotlight
            and added_s >= old.added_s
        ):
            return True
    return False


@kernel
def admit(
    data: ScheduleArrays,
    recorders: Recorders,
    plan: Sequences,
    refusals: Refusals,
    window: Row,
    position: int,
    added_s: float,
) -> bool:
    """Judge the visit just put at this position, claiming a peak orbit for it if that is what it takes."""
    satellite = data.satellites[window.satellite]
    since_s = until_s = 0.0
    for claim in range(2 if satellite.peak_orbits else 1):
        join_peak(satellite, sequence(plan, satellite), plan.scratch, position, claim == 1)
        since_s, until_s = shortfall(data, recorders, plan, satellite)
        if until_s == math.inf:
            return True
    if refusals.known[window.satellite] < _MOST_REFUSALS:
        new = refusals.rows[window.satellite, refusals.known[window.satellite]]
        refusals.known[window.satellite] += 1
        new.since_s, new.until_s, new.spotlight = since_s, until_s, window.spotlight
        new.duration_s, new.volume_gbit = window.duration_s, window.volume_gbit
        new.added_s = added_s if satellite.per_slew_deg + satellite.slew_w > 0.0 else -math.inf
    return False
