"""Random schedule instances over a flat Earth, their rules written plainly, and brute force."""

import dataclasses
import itertools
import math

import numpy as np
from chances import expected_value
from downlink_replay import assert_bookable, recorder_holds
from scipy import sparse

from swathplan.planning.resources.model import (
    Battery,
    Contact,
    Ground,
    OrbitEnergy,
    Platform,
    Profile,
    Setup,
    Slew,
    SlewPiece,
)
from swathplan.planning.rewards.lateness import levels
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.schedule.instance import Pointing, ScheduleInstance, Windows

HE_TABLE = tuple(
    SlewPiece(up_to_deg=up_to, fixed_s=fixed, rate_deg_s=rate)
    for up_to, fixed, rate in [(15, 10, 1.5), (40, 15, 2), (90, 20, 2.5), (None, 25, 3)]
)
PERIOD_S = 100.0
SLEW = Slew(rate_deg_s=2, acceleration_deg_s2=0.5, settle_s=2)
RULES = {
    "free": {},
    "slew": {"slew": SLEW},
    "slow slew": {"slew": Slew(rate_deg_s=0.5)},
    "table": {"slew_table": HE_TABLE},
    "setup": {"setup": Setup(base_s=2, mode_s=9, side_s=14, look_s_per_deg=0.5)},
    "leg memory": {"slew": SLEW, "memory_gbit": 22},
    "orbit memory": {"slew_table": HE_TABLE, "memory_per_orbit_gbit": 20},
    "orbit energy": {
        "slew_table": HE_TABLE,
        "energy_per_orbit": OrbitEnergy(limit=55, per_imaging_s=1, per_acquisition=2, per_slew_deg=1),
    },
    "battery": {
        "slew": SLEW,
        "battery": Battery(capacity_wh=4, initial_wh=3, idle_w=20, imaging_w=400, slew_w=150, charge_w=90),
        "sunlit_s": ((20, 70), (110, 170)),
    },
    "duty": {"slew": SLEW, "max_imaging_s_per_orbit": 20},
    "profile": {"profile": Profile(wide_s=12, spotlights=1)},
    "peak orbits": {"profile": Profile(wide_s=10, spotlights=0, peak_orbits=1, peak_s=28)},
    "quota": {"slew": SLEW},
    "ground": {"slew": SLEW, "memory_gbit": 18, "downlink_gbit_s": 0.4},
    "deadline": {"slew": SLEW, "downlink_gbit_s": 0.4},
    "silent imaging": {"memory_gbit": 18, "downlink_gbit_s": 0.5, "images_while_sending": False},
    "unlimited rate": {"slew": SLEW, "memory_gbit": 15},
}
_WITH_GROUND = ("ground", "deadline", "silent imaging", "unlimited rate")


def random_instance(rule, seed, requests=7, windows=10, satellites=2, starts=4, horizon_s=200.0, antennas=2):
    """An instance in which the rule of that name is likely to bind. All satellites use one station."""
    rng = np.random.default_rng(seed)
    step_s = 5.0
    first_s = step_s * rng.integers(0, (horizon_s - 15) // step_s - starts, windows)
    chances = Windows.of(
        request=rng.integers(0, requests, windows),
        satellite=rng.integers(0, satellites, windows),
        first_start_s=first_s,
        starts=rng.integers(1, starts + 1, windows),
        duration_s=rng.uniform(4, 14, windows).round(1),
        volume_gbit=rng.integers(4, 15, windows),
        leg=first_s // 120,
        orbit=first_s // PERIOD_S,
        mode=rng.integers(0, 2, windows),
        look_deg=rng.uniform(-40, 40, windows),
        spotlight=rng.random(windows) < 0.4,
    )
    ground = None
    if rule in _WITH_GROUND:
        opens_s = np.arange(0, horizon_s, 100) + rng.uniform(10, 60, (satellites, 1))
        contacts = [
            Contact(satellite=satellite, station=0, start_s=start_s, end_s=start_s + 35)
            for satellite in range(satellites)
            for start_s in opens_s[satellite].round(1)
        ]
        deadline_s = horizon_s - 20 if rule == "deadline" else None
        ground = Ground(station_antennas=(antennas,), contacts=contacts, deliver_by_s=deadline_s)
    return ScheduleInstance(
        step_s,
        horizon_s,
        rng.integers(1, 11, requests) + (rng.random(requests) if seed % 2 else 0.0),
        chances,
        (Platform(period_s=PERIOD_S, **RULES[rule]),) * satellites,
        _flat_earth_pointing(rng, chances, step_s, satellites, horizon_s),
        ground,
        requests // 2 if rule == "quota" else None,
    )


def sharing_instance(rule, seed, *, shares=True, groups=True, late=False, **sizes):
    """The same with shared elements, groups of two or three, and elements that lose value with time."""
    instance = random_instance(rule, seed, **{"requests": 9, "starts": 3, **sizes})
    rng, windows, elements = np.random.default_rng([seed, 1]), instance.windows, None
    group, free = np.zeros(len(windows), np.int32), rng.permutation(len(windows)).tolist()
    for label in range(1, 1 + groups * len(windows) // 5):
        members = list({windows.request[w]: w for w in free}.values())[: rng.integers(2, 4)]
        group[members], free = 3 * label, [w for w in free if w not in members]
    if shares:
        shows = rng.random((len(windows), len(windows) + 2)) < 3 / len(windows)
        reward = rng.integers(0, 8, shows.shape[1]) + rng.random(shows.shape[1]) * (seed % 2)
        elements = Rewards(reward, sparse.csr_array(shows.astype(np.int8)))
    if late:
        worth = 0.5 ** ((windows.first_start_s + windows.duration_s) / 90)
        elements = levels(elements, np.arange(len(reward)), lambda option, _: worth[option], "").rewards
    urgent = late & (rng.random(len(windows)) < 0.7)
    return dataclasses.replace(
        instance,
        request_reward=instance.request_reward * (rng.random(len(instance.request_reward)) < 0.6),
        windows=dataclasses.replace(windows, group=group, urgent=urgent),
        elements=elements,
    )


def _flat_earth_pointing(rng, windows, step_s, satellites, horizon_s):
    half_s = ((windows.starts - 1) * step_s + windows.duration_s) / 2
    coefficients = rng.normal(0, 1, (len(windows), 3, 5))
    coefficients[:, :, 0] = rng.uniform([-150, -300, 590], [150, 300, 610], (len(windows), 3))
    coefficients[:, 0, 1] = -7.0 * half_s
    return Pointing(coefficients.astype(np.float32), np.tile([0, 0, 1.0], (satellites, 2, 1)), horizon_s)


def assert_feasible(instance, solution):
    """Every rule holds, and the objective is what the acquisitions earn."""
    windows, ground = instance.windows, instance.ground
    requests = windows.request[solution.window]
    assert len(set(requests)) == len(requests) <= _limit(instance.max_acquisitions)
    assert has_whole_groups(instance, solution.window)
    assert math.isclose(solution.objective, value_of(instance, solution.window), abs_tol=1e-9)
    assert solution.objective <= solution.bound < math.inf
    steps = (solution.start_s - windows.first_start_s[solution.window]) / instance.step_s
    assert np.allclose(steps, steps.round(), atol=1e-6)
    assert ((steps.round() >= 0) & (steps.round() < windows.starts[solution.window])).all()
    if ground:
        assert_bookable(ground, [downlink[:4] for downlink in solution.downlinks])
    for satellite in range(len(instance.platforms)):
        own = windows.satellite[solution.window] == satellite
        taken = list(zip(solution.window[own].tolist(), solution.start_s[own].tolist(), strict=True))
        links = [(link.start_s, link.end_s) for link in solution.downlinks if link.satellite == satellite]
        peaks = {orbit for owner, orbit in solution.peak_orbits if owner == satellite}
        assert broken_rule(instance, satellite, taken, links, peaks) is None


def value_of(instance, chosen):
    """The rewards of the windows' requests, and of each element that any of them shows."""
    chosen = list(chosen)
    value = instance.request_reward[instance.windows.request[chosen]].sum()
    if instance.elements is None:
        return value
    if instance.days is not None:
        return value + expected_value(instance.elements, chosen)
    first, element = instance.elements.shows.indptr, instance.elements.shows.indices
    shown = {each for w in chosen for each in element[first[w] : first[w + 1]].tolist()}
    return value + instance.elements.reward[list(shown)].sum()


def has_whole_groups(instance, chosen):
    group = instance.windows.group
    return all(set(np.flatnonzero(group == group[w])) <= set(chosen) for w in chosen if group[w])


def broken_rule(instance, satellite, taken, links, peaks):
    """The name of a rule that a satellite's (window, start) pairs break, or None."""
    platform, windows = instance.platforms[satellite], instance.windows
    spans = [(start, start + windows.duration_s[w]) for w, start in taken]
    moves = [_move(instance, platform, *pair) for pair in itertools.pairwise([None, *taken])]
    ends = [0.0, *(end for _, end in spans)]
    if any(ends[i] + moves[i][0] > spans[i][0] + 1e-5 for i in range(len(taken))):
        return "transition"
    chosen = [w for w, _ in taken]
    volumes = windows.volume_gbit[chosen]
    if _fullest(windows.orbit[chosen], volumes) > _limit(platform.memory_per_orbit_gbit):
        return "memory per orbit"
    if instance.ground:
        recordings = [(*span, volume) for span, volume in zip(spans, volumes, strict=True)]
        if not recorder_holds(platform, instance.ground, recordings, links):
            return "recorder"
        if not platform.images_while_sending and any(_overlap_s(a, b) > 1e-6 for a in spans for b in links):
            return "imaging while sending"
    elif _fullest(windows.leg[chosen], volumes) > _limit(platform.memory_gbit):
        return "memory per leg"
    if (energy := platform.energy_per_orbit) and taken:
        leaving_deg = np.array([angle for _, angle in moves[1:]] + [0.0])
        used = energy.per_acquisition + energy.per_imaging_s * windows.duration_s[chosen]
        if _fullest(windows.orbit[chosen], used + energy.per_slew_deg * leaving_deg) > _limit(energy.limit):
            return "energy per orbit"
    if platform.battery and _lowest_charge_wh(instance, platform, spans, moves) < -1e-6:
        return "battery"
    if _busiest_s(platform, spans) > _limit(platform.max_imaging_s_per_orbit):
        return "imaging per orbit"
    return (
        "profile" if platform.profile and _breaks_profile(windows, platform, chosen, spans, peaks) else None
    )


def optimum(instance):
    """By trying every sequence. No two satellites may compete for an antenna."""
    best, request = {frozenset()}, instance.windows.request.tolist()
    for satellite in range(len(instance.platforms)):
        own = {
            frozenset(w for w, _ in taken)
            for taken in _sequences(instance, satellite, [])
            if can_be_flown(instance, satellite, taken)
        }
        best = {a | b for a in best for b in own if len({request[w] for w in a | b}) == len(a | b)}
    quota = _limit(instance.max_acquisitions)
    allowed = (chosen for chosen in best if len(chosen) <= quota and has_whole_groups(instance, chosen))
    return max(value_of(instance, chosen) for chosen in allowed)


def timed(instance, chosen, rng=None):
    """Starts at which all these windows can be flown, as (window, start) pairs by satellite; or None."""
    fleet = []
    for satellite in range(len(instance.platforms)):
        own = [w for w in chosen if instance.windows.satellite[w] == satellite]
        whole = (taken for taken in _sequences(instance, satellite, [], own) if len(taken) == len(own))
        if rng:
            whole = sorted(itertools.islice(whole, 200), key=lambda _: rng.random())
        fleet.append(next((taken for taken in whole if can_be_flown(instance, satellite, taken)), None))
    return None if None in fleet else fleet


def _sequences(instance, satellite, taken, among=None):
    yield taken
    windows, platform = instance.windows, instance.platforms[satellite]
    last = taken[-1] if taken else None
    free_s = last[1] + windows.duration_s[last[0]] if last else 0.0
    for w in np.flatnonzero(windows.satellite == satellite) if among is None else among:
        if all(windows.request[w] != windows.request[other] for other, _ in taken):
            for start in windows.first_start_s[w] + instance.step_s * np.arange(windows.starts[w]):
                if (
                    free_s <= start
                    and free_s + _move(instance, platform, last, (w, start))[0] <= start + 1e-6
                ):
                    yield from _sequences(instance, satellite, [*taken, (w, start)], among)


def usable_links(instance, satellite, taken):
    """All the time in which a satellite may send, as (start, end) pairs."""
    platform, ground, links = instance.platforms[satellite], instance.ground, []
    if ground:
        own = [contact for contact in ground.contacts if contact.satellite == satellite]
        links = [(c.start_s, min(c.end_s, _limit(ground.deliver_by_s, 0))) for c in own]
        for w, start in [] if platform.images_while_sending else taken:
            end = start + instance.windows.duration_s[w]
            links = [part for a, b in links for part in [(a, min(b, start)), (max(a, end), b)]]
    return [(a, b) for a, b in links if a < b]


def can_be_flown(instance, satellite, taken):
    platform, links = instance.platforms[satellite], usable_links(instance, satellite, taken)
    orbits = {instance.windows.orbit[w] for w, _ in taken}
    count = min(len(orbits), platform.profile.peak_orbits if platform.profile else 0)
    choices = itertools.combinations(orbits, count)
    return any(broken_rule(instance, satellite, taken, links, peaks) is None for peaks in choices)


def _move(instance, platform, before, after):
    """Seconds and degrees from one (window, start) to the next, or from nadir."""
    windows, seconds, angle = instance.windows, 0.0, 0.0
    if platform.slew or platform.slew_table:
        a, b = np.eye(3)[2], _sight(instance, *after)
        if before:
            a = _sight(instance, before[0], before[1] + windows.duration_s[before[0]])
        elif platform.slew:
            nadir = instance.pointing.nadir[windows.satellite[after[0]]]
            steps = after[1] / instance.pointing.nadir_step_s
            a = np.array([np.interp(steps, np.arange(len(nadir)), axis) for axis in nadir.T])
    if slew := platform.slew:
        angle = math.degrees(math.acos(min(1, a @ b / math.sqrt((a @ a) * (b @ b)))))
        acceleration = slew.acceleration_deg_s2 or 1e30
        top_rate = min(slew.rate_deg_s, math.sqrt(angle * acceleration))
        seconds = slew.settle_s + (angle / top_rate + top_rate / acceleration if angle else 0.0)
    if platform.slew_table:
        angle = sum(abs(math.degrees(math.atan2(a[i], a[2]) - math.atan2(b[i], b[2]))) for i in (0, 1))
        row = next(row for row in platform.slew_table if angle <= _limit(row.up_to_deg, 0))
        seconds = row.fixed_s + angle / row.rate_deg_s
    if (setup := platform.setup) and before:
        mode, look = windows.mode[[before[0], after[0]]], windows.look_deg[[before[0], after[0]]]
        changes_s = setup.mode_s * (mode[0] != mode[1]) + setup.side_s * (look[0] * look[1] < 0)
        seconds = max(seconds, setup.base_s + changes_s + setup.look_s_per_deg * np.ptp(abs(look)))
    return seconds, angle


def _sight(instance, w, time_s):
    windows = instance.windows
    span_s = (windows.starts[w] - 1) * instance.step_s + windows.duration_s[w]
    return instance.pointing.coefficients[w] @ (
        2 * (time_s - windows.first_start_s[w]) / span_s - 1
    ) ** np.arange(5)


def _lowest_charge_wh(instance, platform, spans, moves):
    battery = platform.battery
    loads = [(*span, -battery.imaging_w) for span in spans]
    loads += [(a - move[0], a, -battery.slew_w) for (a, _), move in zip(spans, moves, strict=True)]
    loads += [(*span, battery.charge_w) for span in platform.sunlit_s]
    edges = {0.0, instance.horizon_s} | {t for load in loads for t in load[:2] if 0 < t < instance.horizon_s}
    level = lowest = battery.initial_wh
    for start, end in itertools.pairwise(sorted(edges)):
        net_w = sum(watts for a, b, watts in loads if a <= start < b) - battery.idle_w
        level = min(battery.capacity_wh, level + net_w * (end - start) / 3600)
        lowest = min(lowest, level)
    return lowest


def _breaks_profile(windows, platform, chosen, spans, peaks):
    profile = platform.profile
    nominal = [(w, span) for w, span in zip(chosen, spans, strict=True) if windows.orbit[w] not in peaks]
    spots = [span[0] for w, span in nominal if windows.spotlight[w]]
    return (
        len(peaks) > profile.peak_orbits
        or _busiest_s(platform, spans) > _limit(profile.peak_s)
        or _busiest_s(platform, [span for w, span in nominal if not windows.spotlight[w]])
        > _limit(profile.wide_s)
        or any(sum(a <= b < a + platform.period_s for b in spots) > _limit(profile.spotlights) for a in spots)
    )


def _busiest_s(platform, spans):
    period_s = platform.period_s or 0.0
    opens = [time for start, end in spans for time in (start, end - period_s)]
    return max((sum(_overlap_s((a, a + period_s), span) for span in spans) for a in opens), default=0.0)


def _overlap_s(a, b):
    return max(0.0, min(a[1], b[1]) - max(a[0], b[0]))


def _fullest(groups, amounts):
    return np.bincount(groups, amounts).max(initial=0.0)


def _limit(value, slack=1e-6):
    return math.inf if value is None else value + slack
