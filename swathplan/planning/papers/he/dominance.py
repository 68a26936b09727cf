"""Partial sequence dominance: take back from the current plan the orbits in which it beats the trial."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.papers.he.moves import CHANGE
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.records import Rows
from swathplan.planning.schedule.sequences import NONE, Sequences, sequence, starting_from


class Comparison(NamedTuple):
    """Room for comparing two plans."""

    orbit: NDArray[np.int64]  # of each window, numbered across the fleet
    lead: NDArray[np.float64]  # how much more the current plan earns in each orbit
    kept: NDArray[np.int64]  # the trial's window for each request, if the compound plan keeps it
    changes: Rows


def comparison_for(orbit: NDArray[np.int64], requests: int) -> Comparison:
    lead = np.zeros(orbit.max(initial=0) + 1)
    return Comparison(orbit, lead, np.zeros(requests, np.int64), np.zeros(2 * requests, CHANGE))


@kernel
def compound(data: ScheduleArrays, current: Sequences, trial: Sequences, work: Comparison) -> int:
    """List the changes that make the trial the compound plan, and count them. None unless that is better."""
    if _gain(data.windows, current.taken, trial.taken, work) <= 1e-12 * trial.totals[0].reward:
        return 0
    count = as_int64(0)
    for index in range(len(data.satellites)):
        old, new = sequence(current, data.satellites[index]), sequence(trial, data.satellites[index])
        count = _list_removals(data.windows, current.taken, old, new, work, count)
    for index in range(len(data.satellites)):
        old, new = sequence(current, data.satellites[index]), sequence(trial, data.satellites[index])
        count = _list_returns(data.windows, old, new, work, count)
    return count


@kernel
def _gain(windows: Rows, current: NDArray[np.int64], trial: NDArray[np.int64], work: Comparison) -> float:
    """The compound's reward above the trial's. A request that it would take twice earns once."""
    orbit, lead, gain = work.orbit, work.lead, 0.0
    for index in range(len(lead)):
        lead[index] = 0.0
    for request in range(len(current)):
        old, new = current[request], trial[request]
        work.kept[request] = new
        if old != new and old != NONE:
            lead[orbit[old]] += windows[old].reward
        if old != new and new != NONE:
            lead[orbit[new]] -= windows[new].reward
    for request in range(len(current)):
        old, new = current[request], trial[request]
        returns = old != NONE and lead[orbit[old]] > 0.0
        if new == NONE and returns:
            gain += windows[old].reward
        elif new != NONE and lead[orbit[new]] > 0.0 and not returns:
            gain -= windows[new].reward
    return gain


@kernel
def _list_removals(
    windows: Rows, current: NDArray[np.int64], old: Rows, new: Rows, work: Comparison, count: int
) -> int:
    """In the orbits that go back, leave only visits that the current plan has in the same order."""
    passed = as_int64(0)
    for position in range(len(new)):
        window = new[position].window
        if work.lead[work.orbit[window]] <= 0.0:
            continue
        request, match = windows[window].request, passed
        if current[request] == window:
            match = max(passed, starting_from(old, windows[window].first_s))
            while match < len(old) and old[match].window != window:
                match += 1
        if current[request] == window and match < len(old):
            passed = match + 1
        else:
            work.changes[count].window, work.changes[count].position = window, NONE
            work.kept[request] = NONE
            count += 1
    return count


@kernel
def _list_returns(windows: Rows, old: Rows, new: Rows, work: Comparison, count: int) -> int:
    """Put back the rest of those orbits' visits, except for requests that another orbit now serves."""
    passed = position = 0
    for index in range(len(old)):
        visit = old[index]
        if work.lead[work.orbit[visit.window]] <= 0.0:
            continue
        while passed < len(new) and new[passed].orbit < visit.orbit:
            window = new[passed].window
            position += work.lead[work.orbit[window]] <= 0.0
            passed += 1
        kept = work.kept[windows[visit.window].request]
        if kept == NONE:
            change = work.changes[count]
            change.window, change.position, change.peak = visit.window, position, visit.peak
            count += 1
        position += kept == NONE or kept == visit.window
    return count
