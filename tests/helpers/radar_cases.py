"""Small random instances of radars: fixed times, set-ups, and the limits that go with them."""

import dataclasses

from schedule_cases import PERIOD_S, random_instance

from swathplan.planning.resources.model import Platform, Profile, Setup

SETUP = Setup(base_s=1, mode_s=3, side_s=8, look_s_per_deg=0.1)
RECORDER = {"memory_gbit": 22, "downlink_gbit_s": 0.4}

# By name: the rule of `schedule_cases` that gives the ground or the quota, and the platform's limits.
FIXED_RULES = {
    "set-ups": ("free", {}),
    "leg memory": ("free", {"memory_gbit": 22}),
    "orbit memory": ("free", {"memory_per_orbit_gbit": 20}),
    "duty": ("free", {"max_imaging_s_per_orbit": 20}),
    "profile": ("free", {"profile": Profile(wide_s=14, spotlights=1)}),
    "one peak": ("free", {"profile": Profile(wide_s=10, spotlights=0, peak_orbits=1, peak_s=28)}),
    "two peaks": ("free", {"profile": Profile(wide_s=9, spotlights=1, peak_orbits=2)}),
    "quota": ("quota", {}),
    "recorder": ("ground", RECORDER),
    "deadline": ("deadline", RECORDER),
    "unlimited rate": ("ground", {"memory_gbit": 15}),
    "everything": (
        "ground",
        RECORDER | {"profile": Profile(wide_s=14, spotlights=1, peak_orbits=1, peak_s=35)},
    ),
}


def tiny(rule, seed, requests=9, windows=12, satellites=None, horizon_s=300.0, antennas=2):
    base, limits = FIXED_RULES[rule]
    satellites = satellites or 1 + seed % 2
    instance = random_instance(base, seed, requests, windows, satellites, 1, float(horizon_s), antennas)
    platform = Platform(period_s=PERIOD_S, setup=SETUP, **limits)
    return dataclasses.replace(instance, platforms=(platform,) * satellites, pointing=None)
