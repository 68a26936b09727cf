"""Why each target was missed, and which limit binds."""

import pandas as pd
import pytest
import shapely
from small_missions import NORTH, SVALBARD, greedy, scenario, table

from swathplan.pipelines.explain.reasons import main_causes, reasons

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")


def test_each_missed_target_says_why():
    targets = [
        table(north=NORTH, night=shapely.box(0, 80, 90, 82), pole=shapely.Point(0, -90)),
        {"data": table(past=NORTH), "end": "2025-03-01"},
        {"data": table(heat=shapely.box(-180, 60, 180, 61)), "sensor": "infrared"},
    ]
    plan = greedy(
        scenario({"count": 8, "swath_km": 600, "min_sun_elevation_deg": 15, "memory_gbit": 1}, targets)
    )
    assert dict(zip(plan.targets["id"], plan.targets["reason"], strict=True)) == {
        "north": "lost to memory_gbit",
        "night": "dark",
        "pole": "never in view",
        "past": "outside its dates",
        "heat": "no satellite has its sensor",
    }
    assert plan.summary["binding_limit"] == "memory_gbit"


@pytest.mark.parametrize(
    ("limit", "block", "keys"),
    [
        ("max_acquisitions", {}, {"max_acquisitions": 2}),
        ("max_imaging_s_per_orbit", {"max_imaging_s_per_orbit": 40}, {}),
        ("battery", {"battery": {"capacity_wh": 1, "imaging_w": 100, "charge_w": 1}}, {}),
        ("memory_gbit", {"memory_gbit": 5, "downlink_mbps": 5}, {"stations": [SVALBARD]}),
        ("downlink_mbps", {"downlink_mbps": 2}, {"stations": [SVALBARD], "deliver_by": "2025-03-11"}),
    ],
)
def test_the_binding_limit_is_named(limit, block, keys):
    assert greedy(scenario(block, **keys)).summary["binding_limit"] == limit


@pytest.mark.parametrize(
    ("stored", "shown", "counted"),
    [
        ("never in view", "out of view in 0.1% of its area", "out of view in part"),
        ("lost to slew; dark", "lost to slew; dark in 0.1% of its area", "lost to slew"),
    ],
)
def test_a_version_1_reason_is_shown_with_its_share(stored, shown, counted):
    targets = pd.DataFrame({"reason": [stored], "reachable_fraction": [0.999]})
    assert (list(reasons(targets)), main_causes(targets)) == ([shown], {counted: 1})
