"""The times at which an image meets a target's terms."""

from collections.abc import Iterator

import numpy as np

from swathplan.orbits.windows import search
from swathplan.orbits.windows.conditions import Condition, narrow
from swathplan.orbits.windows.sight import Ephemeris, Sites
from swathplan.orbits.windows.spans import Spans
from swathplan.pipelines.build.causes import Cause
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.pipelines.scenario.terms import NO_TERMS


def needs_sun(mission: Mission, craft: Spacecraft) -> bool:
    return craft.block.min_sun_elevation_deg is not None or "min_sun_elevation_deg" in mission.image_terms


def meeting_terms(
    mission: Mission,
    craft: Spacecraft,
    ephemerides: list[Ephemeris],
    sites: Sites,
    target: np.ndarray,
    spans: Spans,
) -> Iterator[tuple[Cause, Spans]]:
    """Each term that any span has, with what is left of the spans after it. `target` is by site."""
    for term, by_target in mission.image_terms.items():
        value = by_target[target]
        is_free = value[spans.site] == NO_TERMS[term]
        met = _meeting(term, value, craft, ephemerides, sites, spans.take(~is_free))
        spans = Spans(*map(np.concatenate, zip(spans.take(is_free), *met, strict=True)))
        yield Cause[term.upper()], spans


def _meeting(
    term: str, value: np.ndarray, craft: Spacecraft, ephemerides: list[Ephemeris], sites: Sites, spans: Spans
) -> list[Spans]:
    if term == "passes":
        ways = ("ascending", "descending")
        return [search.heading(craft.orbit, spans.take(value[spans.site] == way), way) for way in ways]
    if term == "look":
        return [
            narrow(ephemerides, sites, spans.take(value[spans.site] == side), [Condition(right=sign)])
            for side, sign in (("left", -1.0), ("right", 1.0))
        ]
    if term == "max_gsd_m":
        if craft.block.gsd_m is None:
            return []
        least = np.minimum(craft.block.gsd_m / value, 2.0) ** 2
        return [narrow(ephemerides, sites, spans, [Condition(sharpness=1.0)], least)]
    angle_rad = np.radians(np.nan_to_num(value, posinf=0.0, neginf=0.0))
    condition, least = {
        "max_off_nadir_deg": (Condition(down=1.0), np.cos(angle_rad)),
        "max_incidence_deg": (Condition(satellite_height=1.0), np.cos(angle_rad)),
        "min_incidence_deg": (Condition(satellite_height=-1.0), -np.cos(angle_rad)),
        "min_sun_elevation_deg": (Condition(sun_height=1.0), np.sin(angle_rad)),
    }[term]
    return [narrow(ephemerides, sites, spans, [condition], least)]
