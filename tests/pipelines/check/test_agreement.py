"""The model and the checker state the same rules, and a swath that cannot sweep is refused."""

import numpy as np
import pandas as pd
import pytest
import shapely
from small_missions import greedy, scenario, table

import swathplan
from swathplan.pipelines.build.access import access_windows, swath_layer
from swathplan.pipelines.check import verdict
from swathplan.pipelines.scenario.resolve import resolve

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.SwathplanWarning")


@pytest.mark.parametrize("band", [None, [0, 30]])
@pytest.mark.parametrize(("turn_deg", "pause_s"), [(0, 0), (1e-9, 0), (9e-4, 0), (0, 0.0018)])
def test_a_strip_that_is_cut_up_with_no_real_turn_or_pause_is_still_one(band, turn_deg, pause_s):
    plan = greedy(scenario())
    assert plan.acquisitions["duration_s"].max() > 100
    pieces = plan.layers["segments"].query("selected").sort_values(["satellite", "start"], ignore_index=True)
    pieces = pieces.assign(targets=[["north"]] * len(pieces), roll_deg=turn_deg * (pieces.index % 2))
    pieces["start"] += pd.Timedelta(seconds=pause_s / 2)
    pieces["end"] -= pd.Timedelta(seconds=pause_s / 2)
    mission = resolve(scenario({"max_strip_s": 10, "off_nadir_deg": band}))
    continued = [
        v for v in verdict.check(mission, pieces, plan.downlinks).violations if v.rule == "acquisitions"
    ]
    assert len(continued) == len(pieces) - len(plan.acquisitions)


def test_an_image_may_not_span_the_end_of_a_swath_where_a_limited_recorder_empties():
    block = {
        "walker": {"satellites": 1, "altitude_km": 550, "inclination_deg": 45},
        "incidence_deg": [20, 50],
        "modes": [{"name": "spot", "swath_km": 5, "duration_s": 25, "volume_gbit": 5}],
    }
    keys = {"start": "2026-06-01", "end": "2026-06-01T01:00", "time_step_s": 1}
    orbit = resolve(scenario(satellites=[block], problem="schedule", **keys)).fleet[0].orbit
    x, y, _ = orbit.track(orbit.swath_edges_s[0]).position_km
    keys["targets"] = table(abeam=shapely.Point(np.degrees(np.arctan2(y, x)), 42))
    limited = scenario(satellites=[{**block, "memory_gbit": 1000}], **keys)

    free, held = greedy(scenario(satellites=[block], **keys)), greedy(limited)
    assert (free.objective, held.objective, held.bound) == (1, 0, 0)
    assert "across the end of a swath" in held.targets["reason"][0]
    assert swathplan.check(limited, free)[0].startswith("memory_gbit: acquisition 1")


def high(altitude_km, inclination_deg, **keys):
    """One satellite for an hour, and a box some 4° from its nadir."""
    walker = {"satellites": 1, "altitude_km": altitude_km, "inclination_deg": inclination_deg}
    block = {"walker": walker, "swath_km": 400, "off_nadir_deg": [0, 8], **keys.pop("block", {})}
    keys = {
        "start": "2026-06-01",
        "end": "2026-06-01T01:00",
        "time_step_s": None,
        "satellites": [block],
        **keys,
    }
    x, y, _ = resolve(scenario(**keys)).fleet[0].orbit.track(0.0).position_km
    lon_deg = np.degrees(np.arctan2(y, x))
    return scenario(targets=table(box=shapely.box(lon_deg - 12, -17, lon_deg - 9, -14)), **keys)


@pytest.mark.parametrize(("altitude_km", "inclination_deg"), [(35_786, 0), (35_786, 5), (20_200, 55)])
def test_a_swath_too_high_to_sweep_its_target_is_refused_and_the_mend_works(altitude_km, inclination_deg):
    stated = high(altitude_km, inclination_deg)
    for job in (greedy, lambda s: access_windows(resolve(s)), lambda s: swath_layer(resolve(s))):
        with pytest.raises(swathplan.InputError, match='problem = "schedule"'):
            job(stated)
    mended = high(altitude_km, inclination_deg, problem="schedule")
    assert greedy(mended).coverage_fraction == pytest.approx(1)
    swath_layer(resolve(mended))


def test_a_geostationary_camera_that_sees_the_whole_disc_is_refused_too():
    with pytest.raises(swathplan.InputError, match="too high"):
        greedy(high(35_786, 0, block={"swath_km": None, "fov_deg": 17, "off_nadir_deg": None}))


def test_a_target_that_a_high_satellite_cannot_turn_to_is_never_in_view():
    plan = greedy(high(35_786, 0, block={"off_nadir_deg": [0, 1]}))
    assert plan.targets["reason"].tolist() == ["never in view"]
