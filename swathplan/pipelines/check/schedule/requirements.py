"""What targets ask of an image, and what a satellite's keys say of its length and volume."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from swathplan.pipelines.check.schedule.images import of_modes
from swathplan.pipelines.check.terms import Rule, broken_terms
from swathplan.pipelines.check.violations import TIME_SLACK_S, Violation, flag
from swathplan.pipelines.scenario.mission import Mission, Spacecraft

_QUALITY_SLACK = 1e-4
_VOLUME_SLACK = 1e-5


def of_targets(
    mission: Mission,
    images: pd.DataFrame,
    reached: pd.DataFrame | None,
    target: np.ndarray,
    leniency: float = 1.0,
) -> list[Rule]:
    """For images paired with targets. `reached` has their extremes, if any target has terms on those."""
    required = mission.targets.iloc[target].set_index(pd.RangeIndex(len(target)))
    image = images.reset_index()
    sensor = mission.sensors[image["spacecraft"].to_numpy(int)]
    slack_s = max(leniency, 0.0) * TIME_SLACK_S
    early, late = (
        image["start_s"] < required["start_s"] - slack_s,
        image["end_s"] > required["end_s"] + slack_s,
    )
    astride = (
        mission.periods.holding(target, image["start_s"].to_numpy(), image["end_s"].to_numpy(), slack_s) < 0
    )
    other_sensor = (required["sensor"] != "") & (required["sensor"] != sensor)
    other_mode = (required["mode"] != "") & (required["mode"] != image["mode"])
    short = image["length_s"] < required["duration_s"] - TIME_SLACK_S
    poor = image["quality"] < required["min_quality"] - leniency * _QUALITY_SLACK
    rules = [
        ("dates", early | late, "is outside its target's dates"),
        ("repeat_h", astride & ~(early | late), "lies in two of its target's periods"),
        ("sensor", other_sensor, "lacks the sensor that its target asks for"),
        ("mode", other_mode, "is not in the mode that its target asks for"),
        ("duration_s", short, "is shorter than its target asks for"),
        ("min_quality", poor, "is below its target's least quality"),
    ]
    terms = [] if reached is None else broken_terms(mission, reached.loc[images.index], target, leniency)
    return [*((rule, broken.to_numpy(bool), complaint) for rule, broken, complaint in rules), *terms]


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
