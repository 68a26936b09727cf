"""Holds images to their targets' terms, given the extremes that each image reaches."""

import numpy as np
import pandas as pd

from swathplan.pipelines.check.violations import ANGLE_SLACK_DEG
from swathplan.pipelines.scenario.mission import Mission

# What both kinds of image are measured by. Sides are angles from nadir, positive to the right.
EXTREMES = (
    *("leftmost_deg", "rightmost_deg", "off_nadir_deg", "least_incidence_deg", "most_incidence_deg"),
    *("sun_deg", "gsd_m", "ever_ascending", "ever_descending"),
)
_GSD_SLACK = 1e-4

Rule = tuple[str, np.ndarray, str]  # the term, the pairs that break it, and the complaint


def broken_terms(mission: Mission, reached: pd.DataFrame, target: np.ndarray, leniency: float) -> list[Rule]:
    """For images paired with targets. A `leniency` of 1 forgives rounding, and one of -1 allows for it."""
    seen = {name: reached[name].to_numpy() for name in EXTREMES}
    slack_deg = leniency * ANGLE_SLACK_DEG

    def asked(term: str) -> np.ndarray:
        return mission.targets[term].to_numpy()[target]

    other_way = np.where(asked("passes") == "ascending", seen["ever_descending"], seen["ever_ascending"])
    other_side_deg = np.where(asked("look") == "left", seen["rightmost_deg"], -seen["leftmost_deg"])
    return [
        (
            "passes",
            (asked("passes") != "both") & other_way.astype(bool),
            "is on a pass that its target does not allow",
        ),
        (
            "look",
            (asked("look") != "both") & (other_side_deg > slack_deg),
            "looks to a side that its target does not allow",
        ),
        (
            "max_off_nadir_deg",
            seen["off_nadir_deg"] > asked("max_off_nadir_deg") + slack_deg,
            "is farther off nadir than its target allows",
        ),
        (
            "max_incidence_deg",
            seen["most_incidence_deg"] > asked("max_incidence_deg") + slack_deg,
            "has a greater incidence than its target allows",
        ),
        (
            "min_incidence_deg",
            seen["least_incidence_deg"] < asked("min_incidence_deg") - slack_deg,
            "has a smaller incidence than its target allows",
        ),
        (
            "min_sun_elevation_deg",
            seen["sun_deg"] < asked("min_sun_elevation_deg") - slack_deg,
            "has the Sun lower than its target allows",
        ),
        (
            "max_gsd_m",
            seen["gsd_m"] > asked("max_gsd_m") * (1 + leniency * _GSD_SLACK),
            "has larger pixels than its target allows",
        ),
    ]


def meets_all(rules: list[Rule]) -> np.ndarray:
    return ~np.any([broken for _, broken, _ in rules], axis=0)
