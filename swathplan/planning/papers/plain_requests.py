"""Lets a published method, which knows only requests, plan windows that share what they show."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any

import numpy as np

from swathplan.errors import InputError
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.solutions import reward_bound
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Floats

Method = Callable[..., ScheduleSolution]


def on_requests(name: str, method: Method) -> Method:
    """The method plans requests that do not overlap. Its own bound holds only for those, and is dropped."""

    @wraps(method)
    def solve(instance: ScheduleInstance, stop: Stop, seed: int, **options: Any) -> ScheduleSolution:
        windows = instance.windows
        rules = {"stereo (window_group)": windows.group, "half_life_h (window_urgent)": windows.urgent}
        if refused := [rule for rule, column in rules.items() if column.any()]:
            raise InputError(
                f"The solver {name} cannot honour {', '.join(refused)}. Use the solver default or greedy."
            )
        if instance.elements is None:
            return method(instance, stop, seed, **options)
        plain = replace(instance, request_reward=_shared_out(instance), elements=None)
        own_stop = stop.part(stop.remaining_s(), stop.iterations)
        found = method(plain, own_stop, seed, **options)
        value, bound = instance.rewards.value(found.window), reward_bound(prepare(instance))
        stop.record(value, bound)
        return replace(found, objective=value, bound=bound)

    return solve


def _shared_out(instance: ScheduleInstance) -> Floats:
    """The richest request has all that its best window shows, the next what is left of its own, and so on."""
    assert instance.elements is not None
    elements, request, reward = instance.elements, instance.windows.request, instance.request_reward.copy()
    left, order = elements.reward.copy(), np.argsort(-elements.standalone, kind="stable")
    for window in order[np.sort(np.unique(request[order], return_index=True)[1])]:
        shown = elements.shows.indices[elements.shows.indptr[window] : elements.shows.indptr[window + 1]]
        reward[request[window]] += left[shown].sum()
        left[shown] = 0.0
    return reward
