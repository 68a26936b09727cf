"""Where a satellite looks, and in what light, all through each acquisition."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from swathplan.orbits import sun
from swathplan.orbits.frames import Floats, dot, height_km, norm
from swathplan.pipelines.check.schedule.sightlines import (
    Sightlines,
    aims_km,
    incidence_bands_deg,
    seen_at,
    sightlines,
)
from swathplan.pipelines.check.violations import ANGLE_SLACK_DEG, TIME_SLACK_S, Violation, flag
from swathplan.pipelines.scenario.mission import Spacecraft

_SAMPLE_S = 0.5
_MOST_SAMPLES = 2000  # for one acquisition
_DOPPLER_SLACK_S = 0.01
_REPORT_SLACK_DEG = 0.01


def violations(craft: Spacecraft, images: pd.DataFrame, step_s: float) -> Iterator[Violation]:
    yield from _bands(craft, images)
    yield from reported_angles(craft, images, _REPORT_SLACK_DEG)
    if craft.block.modes:
        yield from _zero_doppler(craft, images, step_s)


def extremes(craft: Spacecraft, images: pd.DataFrame) -> pd.DataFrame:
    """The columns that the targets' terms are held against."""
    first, time_s, aim_km, seen = _sampled(craft, images)
    pixel_m = (craft.block.gsd_m or np.inf) * norm(seen.line_km) / height_km(seen.satellite_km)
    edges_s = images[["start_s", "end_s"]].to_numpy().T + np.array([[TIME_SLACK_S], [-TIME_SLACK_S]])
    ascending = np.array([craft.orbit.ascending_at(edge_s) for edge_s in edges_s])
    least, most = (partial(extreme.reduceat, indices=first) for extreme in (np.minimum, np.maximum))
    columns = {
        "leftmost_deg": least(seen.roll_deg),
        "rightmost_deg": most(seen.roll_deg),
        "off_nadir_deg": most(seen.off_nadir_deg),
        "least_incidence_deg": least(seen.incidence_deg),
        "most_incidence_deg": most(seen.incidence_deg),
        "sun_deg": least(sun.elevation_deg(craft.orbit.horizon, time_s, aim_km)),
        "gsd_m": most(pixel_m / np.sqrt(np.cos(np.radians(seen.incidence_deg)).clip(1e-9))),
        "ever_ascending": ascending.any(axis=0),
        "ever_descending": ~ascending.all(axis=0),
    }
    return pd.DataFrame(columns, images.index)


def _sampled(craft: Spacecraft, images: pd.DataFrame) -> tuple[np.ndarray, Floats, Floats, Sightlines]:
    """Where each image's samples begin; and their times, aim points and sightlines."""
    count = np.minimum(np.ceil(images["length_s"].to_numpy() / _SAMPLE_S), _MOST_SAMPLES).astype(int) + 1
    first = np.cumsum(count) - count
    image = np.repeat(np.arange(len(images)), count)
    along = (np.arange(len(image)) - first[image]) / (count - 1)[image]
    time_s = images["start_s"].to_numpy()[image] + along * images["length_s"].to_numpy()[image]
    aim_km = aims_km(images)[image]
    return first, time_s, aim_km, sightlines(craft, time_s, aim_km)


def _bands(craft: Spacecraft, images: pd.DataFrame) -> Iterator[Violation]:
    block, (first, time_s, aim_km, seen) = craft.block, _sampled(craft, images)

    def band(
        rule: str, name: str, angle_deg: Floats, low: Floats | float, high: Floats | float
    ) -> list[Violation]:
        least, most = np.minimum.reduceat(angle_deg, first), np.maximum.reduceat(angle_deg, first)
        broken = (least < low - ANGLE_SLACK_DEG) | (most > high + ANGLE_SLACK_DEG)
        complaint = f"has {name} from {{:.3f}}° to {{:.3f}}°, outside {{:g}}° to {{:g}}°"
        return flag(rule, images, broken, complaint, *np.broadcast_arrays(least, most, low, high))

    if block.off_nadir_deg:
        yield from band("off_nadir_deg", "an off-nadir angle", seen.off_nadir_deg, *block.off_nadir_deg)
    if block.max_roll_deg:
        yield from band("max_roll_deg", "a roll", seen.roll_deg, -block.max_roll_deg, block.max_roll_deg)
    if block.max_pitch_deg:
        yield from band("max_pitch_deg", "a pitch", seen.pitch_deg, -block.max_pitch_deg, block.max_pitch_deg)
    if block.look != "both":
        yield from band("look", "a roll", seen.roll_deg, *((0, 90) if block.look == "right" else (-90, 0)))
    rule = "incidence_deg" if block.incidence_deg or block.modes else "limb"
    yield from band(rule, "an incidence", seen.incidence_deg, *incidence_bands_deg(craft, images).T)
    if block.min_sun_elevation_deg is not None:
        sun_deg = sun.elevation_deg(craft.orbit.horizon, time_s, aim_km)
        yield from band("min_sun_elevation_deg", "the Sun", sun_deg, block.min_sun_elevation_deg, 90)


def reported_angles(craft: Spacecraft, images: pd.DataFrame, slack_deg: float) -> Iterator[Violation]:
    middle = seen_at(craft, images, "middle_s")
    for column in ("roll_deg", "pitch_deg", "off_nadir_deg", "incidence_deg"):
        true_deg = getattr(middle, column)
        wrong = (images[column] - true_deg).abs() > slack_deg
        yield from flag(
            "angles", images, wrong, f"states {column} {{:g}}, but it is {{:.3f}}", images[column], true_deg
        )
    side = np.where(middle.roll_deg < 0, "left", "right")
    wrong = (images["look"] != "") & (images["look"] != side) & (np.abs(middle.roll_deg) > ANGLE_SLACK_DEG)
    yield from flag("angles", images, wrong, "states that it looks {}, but it looks {}", images["look"], side)


def _zero_doppler(craft: Spacecraft, images: pd.DataFrame, step_s: float) -> list[Violation]:
    """The range must fall until half a step before the middle, and rise from half a step after it."""
    half_s, middle_s = step_s / 2 + _DOPPLER_SLACK_S, images["middle_s"].to_numpy()
    before, after = (
        sightlines(craft, middle_s + offset_s, aims_km(images), as_of_s=middle_s)
        for offset_s in (-half_s, half_s)
    )
    centred = (dot(before.line_km, before.velocity_km_s) >= 0) & (
        dot(after.line_km, after.velocity_km_s) <= 0
    )
    return flag("zero_doppler", images, ~centred, "is not centred on the closest approach to its aim point")
