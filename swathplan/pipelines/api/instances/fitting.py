"""What a bare choice of windows leaves open: their starts, and the radars' peak orbits."""

from dataclasses import replace
from itertools import chain, combinations, islice

import numpy as np

from swathplan.pipelines.api.solving import SolverSettings, solve
from swathplan.planning.schedule.arrays import prepare, without_recorders
from swathplan.planning.schedule.ground import NO_LINKS
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.solutions import judge
from swathplan.ranges import Indices

_ITERATIONS = 100, 2000  # The search ends as soon as all windows fit.
_MOST_PEAKS_TRIED = 5000  # sets of one satellite's orbits


def with_starts(instance: ScheduleInstance, window: Indices) -> ScheduleSolution | None:
    """A schedule that has all these windows, if a search among them alone finds one."""
    alone = replace(
        instance.with_only(window), request_reward=np.ones(len(instance.request_reward)), elements=None
    )
    for iterations in _ITERATIONS:
        found, _ = solve(alone, SolverSettings(iterations=iterations))
        if len(found.window) == len(window):
            return replace(found, window=window[found.window])
        if found.bound < len(window):
            break
    return None


def peak_orbits(instance: ScheduleInstance, window: Indices, start: Indices) -> tuple[tuple[int, int], ...]:
    """For each radar, the fewest with which its acquisitions keep their rules; none if no choice does."""
    profiles = {index: each.profile for index, each in enumerate(instance.platforms) if each.profile}
    if not any(profile.peak_orbits for profile in profiles.values()):
        return ()
    model, windows, peaks = prepare(instance), instance.windows, []
    alone, position = (
        model._replace(data=without_recorders(model.data)._replace(has_groups=False)),
        np.argsort(model.source),
    )
    for satellite, profile in profiles.items():
        own = windows.satellite[window] == satellite
        orbit = windows.orbit[window[own]]
        used, counts = np.unique(orbit, return_counts=True)
        busiest = used[np.argsort(-counts, kind="stable")].tolist()
        sizes = range(min(profile.peak_orbits, len(busiest)) + 1)
        for chosen in islice(
            chain.from_iterable(combinations(busiest, size) for size in sizes), _MOST_PEAKS_TRIED
        ):
            if judge(alone, position[window[own]], start[own], NO_LINKS, np.isin(orbit, chosen)):
                peaks += [(satellite, number) for number in chosen]
                break
    return tuple(peaks)
