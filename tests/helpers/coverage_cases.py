"""Small random coverage instances with every rule, and a plain judge that shares no code with the solvers."""

import itertools
import math

import numpy as np
from chances import expected_value
from downlink_replay import assert_bookable, recorder_holds

from swathplan.planning.coverage.instance import CoverageInstance, Timeline
from swathplan.planning.resources.model import Battery, Contact, Ground, Platform, Slew

STEP_S = 10.0
RULES = ("legs", "rolls", "lengths", "slew", "duty", "battery", "quota", "ground", "deadline")


def instance_of(reward, capacity, cost, leg, shards, timeline=None):
    return CoverageInstance(
        np.array(reward, float),
        np.array(capacity, float),
        np.array(cost, float),
        np.array(leg, np.int32),
        np.cumsum([0, *map(len, shards)]).astype(np.int64),
        np.array([shard for own in shards for shard in own], np.int32),
        timeline=timeline,
    )


def random_instance(seed, rules=None, steps=4, satellites=2, shared_antenna=False):
    """Each rule has even odds unless `rules` names them. By default every satellite has an antenna."""
    rng = np.random.default_rng(seed)
    rules = {rule for rule in RULES if rng.random() < 0.5} if rules is None else set(rules)
    rolls = ([-10.0, 15.0] if steps < 10 else [-30.0, -10.0, 15.0]) if "rolls" in rules else [0.0]
    span = steps + steps // 2
    rows = [
        (satellite, step, roll)
        for satellite in range(satellites)
        for step in np.sort(rng.choice(span, steps, replace=False))
        for roll in rolls
        if rng.random() < 0.9
    ]
    satellite, step, roll = np.array(rows, float).reshape(-1, 3).T
    count = 2 * steps * satellites
    shards = [rng.choice(count, rng.integers(5), replace=False) for _ in rows]
    horizon_s = span * STEP_S
    limited = "lengths" in rules
    timeline = Timeline(
        STEP_S,
        horizon_s,
        satellite.astype(np.int32),
        step.astype(np.int32),
        roll,
        tuple(_platform(rng, rules, horizon_s) for _ in range(satellites)),
        np.array(rng.integers(1, 3, satellites) if limited else [1] * satellites, np.int32),
        np.array(rng.integers(2, 4, satellites) if limited else [span] * satellites, np.int32),
        _ground(rng, rules, satellites, horizon_s, shared_antenna) if "ground" in rules else None,
        int(rng.integers(steps)) if "quota" in rules else None,
    )
    capacity = rng.uniform(0, steps, 2 * satellites) if "legs" in rules else [math.inf] * 2 * satellites
    cost = rng.uniform(0.5, 2, len(rows)) if rng.random() < 0.5 else np.full(len(rows), 0.8)
    reward = rng.integers(0, 20, count) if rng.random() < 0.5 else rng.uniform(0, 1, count)
    return instance_of(reward, capacity, cost, 2 * satellite + (step >= span // 2), shards, timeline)


def _platform(rng, rules, horizon_s):
    battery = Battery(capacity_wh=3, initial_wh=2, idle_w=10, imaging_w=300, slew_w=100, charge_w=150)
    slew = Slew(rate_deg_s=2, acceleration_deg_s2=rng.choice([None, 0.5]), settle_s=rng.choice([0, 3, 12]))
    return Platform(
        period_s=45,
        memory_gbit=rng.choice([None, 1.6, 3, 3]),
        downlink_gbit_s=rng.choice([None, 0.05, 0.05, 0.2]),
        max_imaging_s_per_orbit=rng.choice([20, 25]) if "duty" in rules else None,
        slew=slew if "slew" in rules else None,
        battery=battery if "battery" in rules else None,
        sunlit_s=tuple((start, min(start + 25, horizon_s)) for start in np.arange(12, horizon_s, 45)),
    )


def _ground(rng, rules, satellites, horizon_s, shared_antenna):
    contacts = [
        Contact(satellite=satellite, station=0, start_s=start, end_s=end)
        for satellite in range(satellites)
        for start, end in np.sort(rng.uniform(0, 1.3 * horizon_s, 2 * int(horizon_s // 30))).reshape(-1, 2)
    ]
    deadline_s = rng.uniform(0.7, 1.3) * horizon_s if "deadline" in rules else None
    antennas = (1 if shared_antenna else satellites,)
    return Ground(station_antennas=antennas, contacts=tuple(contacts), deliver_by_s=deadline_s)


def value_of(instance, selected):
    if instance.days is not None:
        return expected_value(instance.rewards, selected)
    start = instance.shard_start
    covered = {shard for i in selected for shard in instance.shard_index[start[i] : start[i + 1]]}
    return sum(instance.shard_reward[shard] for shard in covered)


def acquisitions_of(timeline, selected, satellite):
    """Rows of [first step, last step + 1, roll]."""
    runs = []
    own = [i for i in selected if timeline.segment_satellite[i] == satellite]
    for step, roll in sorted((timeline.segment_step[i], timeline.segment_roll_deg[i]) for i in own):
        if runs and runs[-1][1:] == [step, roll]:
            runs[-1][1] += 1
        else:
            runs.append([step, step + 1, roll])
    return runs


def count_acquisitions(timeline, selected):
    return sum(len(acquisitions_of(timeline, selected, s)) for s in range(len(timeline.platforms)))


def is_feasible(instance, selected, links=None):
    """Links are (satellite, station, start, end); without them every contact is used whole."""
    selected = list(selected)
    load = np.bincount(
        instance.segment_leg[selected], instance.segment_cost[selected], len(instance.leg_capacity)
    )
    if np.any(load > instance.leg_capacity + 1e-7):
        return False
    timeline = instance.timeline
    if timeline is None:
        return True
    if (
        timeline.max_acquisitions is not None
        and count_acquisitions(timeline, selected) > timeline.max_acquisitions
    ):
        return False
    return all(
        _flies(timeline, satellite, acquisitions_of(timeline, selected, satellite))
        and _stores(instance, satellite, selected, links)
        for satellite in range(len(timeline.platforms))
    )


def _slew_s(slew, angle):
    if slew is None:
        return 0.0
    ramp_s = 0.0 if slew.acceleration_deg_s2 is None else slew.rate_deg_s / slew.acceleration_deg_s2
    if angle < slew.rate_deg_s * ramp_s:
        return slew.settle_s + 2 * math.sqrt(angle / slew.acceleration_deg_s2)
    return slew.settle_s + angle / slew.rate_deg_s + ramp_s


def _flies(timeline, satellite, runs):
    platform, step_s = timeline.platforms[satellite], timeline.step_s
    free_s, roll, slews, strips = 0.0, 0.0, [], []
    for first, last, next_roll in runs:
        slews.append((first * step_s - _slew_s(platform.slew, abs(next_roll - roll)), first * step_s))
        strips.append((first * step_s, last * step_s))
        if slews[-1][0] < free_s - 1e-6:
            return False
        if not timeline.min_strip_steps[satellite] <= last - first <= timeline.max_strip_steps[satellite]:
            return False
        free_s, roll = last * step_s, next_roll
    if platform.max_imaging_s_per_orbit is not None:
        for start, _ in strips:
            if _overlap(strips, start, start + platform.period_s) > platform.max_imaging_s_per_orbit + 1e-6:
                return False
    battery = platform.battery
    if battery is None:
        return True
    loads = [(battery.charge_w, platform.sunlit_s), (-battery.slew_w, slews), (-battery.imaging_w, strips)]
    level = battery.initial_wh
    edges = sorted({0.0, timeline.horizon_s, *(t for _, spans in loads for span in spans for t in span)})
    for start, end in itertools.pairwise(edges):
        joules = sum(watts * _overlap(spans, start, end) for watts, spans in loads)
        level = min(battery.capacity_wh, level + (joules - battery.idle_w * (end - start)) / 3600)
        if level < -1e-7:
            return False
    return True


def _overlap(spans, start, end):
    return sum(max(0.0, min(b, end) - max(a, start)) for a, b in spans)


def _stores(instance, satellite, selected, links):
    timeline = instance.timeline
    ground, step_s = timeline.ground, timeline.step_s
    if ground is None:
        return True
    if links is None:
        deadline_s = math.inf if ground.deliver_by_s is None else ground.deliver_by_s
        links = [(c.satellite, 0, c.start_s, min(c.end_s, deadline_s)) for c in ground.contacts]
    spans = [(start, end) for owner, _, start, end in links if owner == satellite and start < end]
    recordings = [
        (timeline.segment_step[i] * step_s, (timeline.segment_step[i] + 1) * step_s, instance.segment_cost[i])
        for i in selected
        if timeline.segment_satellite[i] == satellite
    ]
    return recorder_holds(timeline.platforms[satellite], ground, recordings, spans)


def brute_force(instance):
    """The optimum if antennas never run short."""
    timeline = instance.timeline
    slots = {}
    for i in range(len(instance.segment_cost)):
        key = i if timeline is None else (timeline.segment_satellite[i], timeline.segment_step[i])
        slots.setdefault(key, [()]).append((i,))
    plans = [sum(choice, ()) for choice in itertools.product(*slots.values())]
    plans.sort(key=lambda plan: -value_of(instance, plan))
    return next(value_of(instance, plan) for plan in plans if is_feasible(instance, plan))


def assert_sound(instance, solution):
    """The solution keeps every rule, with its own downlinks, and earns what it says."""
    links = [downlink[:4] for downlink in solution.downlinks]
    if instance.timeline is not None and instance.timeline.ground is not None:
        assert_bookable(instance.timeline.ground, links)
    assert np.all(np.diff(solution.selected) > 0)
    assert is_feasible(instance, solution.selected, links)
    assert math.isclose(solution.objective, value_of(instance, solution.selected), abs_tol=1e-9)
    assert solution.objective <= solution.bound < math.inf
