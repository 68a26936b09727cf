"""What targets ask of an image, and what a satellite's keys say of its length and volume."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from swathplan.pipelines.check.schedule.images import of_modes
from swathplan.pipelines.check.violations import TIME_SLACK_S, Violation, flag
from swathplan.pipelines.scenario.mission import Mission, Spacecraft

_QUALITY_SLACK = 1e-4
_VOLUME_SLACK = 1e-5


def of_targets(
    mission: Mission, images: pd.DataFrame, target: np.ndarray
) -> list[tuple[str, np.ndarray, str]]:
    """For images paired with targets: each rule, the pairs that break it, and the complaint."""
    required = mission.targets.iloc[target].set_index(pd.RangeIndex(len(target)))
    image = images.reset_index()
    sensor = mission.sensors[image["spacecraft"].to_numpy(int)]
    early = image["start_s"] < required["start_s"] - TIME_SLACK_S
    late = image["end_s"] > required["end_s"] + TIME_SLACK_S
    other_sensor = (required["sensor"] != "") & (required["sensor"] != sensor)
    other_mode = (required["mode"] != "") & (required["mode"] != image["mode"])
    short = image["length_s"] < required["duration_s"] - TIME_SLACK_S
    poor = image["quality"] < required["min_quality"] - _QUALITY_SLACK
    rules = [
        ("dates", early | late, "is outside its target's dates"),
        ("sensor", other_sensor, "lacks the sensor that its target asks for"),
        ("mode", other_mode, "is not in the mode that its target asks for"),
        ("duration_s", short, "is shorter than its target asks for"),
        ("min_quality", poor, "is below its target's least quality"),
    ]
    return [(rule, broken.to_numpy(bool), complaint) for rule, broken, complaint in rules]


def of_satellite(craft: Spacecraft, images: pd.DataFrame, step_s: float) -> Iterator[Violation]:
    block, length_s = craft.block, images["length_s"].to_numpy()
    if block.min_strip_s:
        short = length_s < block.min_strip_s - TIME_SLACK_S
        yield from flag(
            "min_strip_s", images, short, f"lasts {{:g}} s, under {block.min_strip_s:g} s", length_s
        )
    if block.max_strip_s:
        long = length_s > block.max_strip_s + TIME_SLACK_S
        yield from flag(
            "max_strip_s", images, long, f"lasts {{:g}} s, over {block.max_strip_s:g} s", length_s
        )

    volume_gbit = length_s * (block.data_rate_mbps or 0.0) / 1000
    if block.modes:
        mode_s = np.array(of_modes(craft, images, "duration_s"))
        short = length_s < mode_s - TIME_SLACK_S
        yield from flag("modes", images, short, "lasts {:g} s, but its mode takes {:g} s", length_s, mode_s)
        mode_gbit = np.array(of_modes(craft, images, "volume_gbit"), float)
        on_grid_s = np.ceil(mode_s / step_s - 1e-9) * step_s
        volume_gbit = np.where(np.isnan(mode_gbit), volume_gbit, mode_gbit * length_s / on_grid_s)
    stated = images["volume_gbit"].to_numpy()
    wrong = ~np.isclose(stated, volume_gbit, rtol=_VOLUME_SLACK, atol=_VOLUME_SLACK)
    yield from flag("volume_gbit", images, wrong, "states {:g} Gbit, but records {:g}", stated, volume_gbit)
