"""What targets ask of an image, and what a satellite's keys say of its length and volume."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from swathplan.pipelines.check.findings import TIME_SLACK_S, Violation
from swathplan.pipelines.check.schedule.images import flagged, of_modes
from swathplan.pipelines.scenario.mission import Mission, Spacecraft

_QUALITY_SLACK = 1e-4
_VOLUME_SLACK = 1e-5


def of_targets(
    mission: Mission, images: pd.DataFrame, target: np.ndarray
) -> list[tuple[str, np.ndarray, str]]:
    """For images paired with targets: each rule, the pairs that break it, and the complaint."""
    wish = mission.targets.iloc[target].set_index(pd.RangeIndex(len(target)))
    image = images.reset_index()
    sensor = np.array([craft.block.sensor for craft in mission.fleet])[image["spacecraft"].to_numpy(int)]
    early, late = (
        image["start_s"] < wish["start_s"] - TIME_SLACK_S,
        image["end_s"] > wish["end_s"] + TIME_SLACK_S,
    )
    rules = [
        ("dates", early | late, "is outside its target's dates"),
        (
            "sensor",
            (wish["sensor"] != "") & (wish["sensor"] != sensor),
            "lacks the sensor that its target asks for",
        ),
        (
            "mode",
            (wish["mode"] != "") & (wish["mode"] != image["mode"]),
            "is not in the mode that its target asks for",
        ),
        (
            "duration_s",
            image["length_s"] < wish["duration_s"] - TIME_SLACK_S,
            "is shorter than its target asks for",
        ),
        (
            "min_quality",
            image["quality"] < wish["min_quality"] - _QUALITY_SLACK,
            "is below its target's least quality",
        ),
    ]
    return [(rule, broken.to_numpy(bool), complaint) for rule, broken, complaint in rules]


def of_satellite(craft: Spacecraft, images: pd.DataFrame, step_s: float) -> Iterator[Violation]:
    block, length_s = craft.block, images["length_s"].to_numpy()
    if block.min_strip_s:
        short = length_s < block.min_strip_s - TIME_SLACK_S
        yield from flagged(
            "min_strip_s", images, short, f"lasts {{:g}} s, under {block.min_strip_s:g} s", length_s
        )
    if block.max_strip_s:
        long = length_s > block.max_strip_s + TIME_SLACK_S
        yield from flagged(
            "max_strip_s", images, long, f"lasts {{:g}} s, over {block.max_strip_s:g} s", length_s
        )

    volume_gbit = length_s * (block.data_rate_mbps or 0.0) / 1000
    if block.modes:
        mode_s = np.array(of_modes(craft, images, "duration_s"))
        short = length_s < mode_s - TIME_SLACK_S
        yield from flagged(
            "modes", images, short, "lasts {:g} s, but its mode takes {:g} s", length_s, mode_s
        )
        mode_gbit = np.array(of_modes(craft, images, "volume_gbit"), float)
        on_grid_s = np.ceil(mode_s / step_s - 1e-9) * step_s
        volume_gbit = np.where(np.isnan(mode_gbit), volume_gbit, mode_gbit * length_s / on_grid_s)
    stated = images["volume_gbit"].to_numpy()
    wrong = ~np.isclose(stated, volume_gbit, rtol=_VOLUME_SLACK, atol=_VOLUME_SLACK)
    yield from flagged(
        "volume_gbit", images, wrong, "states {:g} Gbit, but records {:g}", stated, volume_gbit
    )
