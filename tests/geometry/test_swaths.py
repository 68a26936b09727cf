import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import shapely
from pyproj import Geod, Proj
from scipy.spatial import KDTree

import swathplan
from swathplan.errors import InputError
from swathplan.geometry import swaths
from swathplan.geometry.sensors import Sensor, edges, in_band, rolls_deg
from swathplan.orbits import frames
from swathplan.orbits.constellations import walker
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.propagation import Orbit
from swathplan.pipelines.scenario.resolve import resolve

GEOD = Geod(ellps="WGS84")
START = datetime(2025, 6, 1, tzinfo=UTC)
ORBIT = Orbit(
    "a", walker("a", START, 1, 1, 0, 700, inclination_deg=98), Horizon(START, START + timedelta(hours=2))
)
FIVE_KM = 5.0


def width_km(swept):
    return GEOD.inv(*frames.lon_lat_deg(swept.left_km), *frames.lon_lat_deg(swept.right_km))[2] / 1000


@pytest.mark.parametrize(("swath_km", "roll_deg"), [(24, 0), (290, 0), (250, 33), (2300, 0), (60, -40)])
def test_a_swath_given_by_width_has_that_geodesic_width(swath_km, roll_deg):
    assert width_km(edges(ORBIT.survey, Sensor(swath_km=swath_km), roll_deg)) == pytest.approx(
        swath_km, rel=2e-5
    )


def test_a_swath_given_by_angle_has_its_edges_at_those_angles():
    swept = edges(ORBIT.survey, Sensor(fov_deg=10), 25)
    for ground_km, expected_deg in ((swept.left_km, 20), (swept.right_km, 30)):
        sight = frames.unit(ground_km - ORBIT.survey.position_km)
        assert np.degrees(
            np.arccos(-frames.dot(sight, frames.unit(ORBIT.survey.position_km)))
        ) == pytest.approx(expected_deg)


def test_a_positive_roll_looks_east_when_flying_north():
    track = ORBIT.track([0.0])
    lon_deg, _ = frames.lon_lat_deg(np.array([track.position_km[0], edges(track, Sensor(10), 30).left_km[0]]))
    assert ORBIT.ascending_at(0.0)
    assert 3 < (lon_deg[1] - lon_deg[0]) % 360 < 4


@pytest.mark.parametrize("sensor", [Sensor(fov_deg=170), Sensor(swath_km=9000)])
def test_a_swath_ends_at_the_limb(sensor):
    swept = edges(ORBIT.survey, sensor, 0)
    sight = frames.unit(ORBIT.survey.position_km - swept.right_km)
    assert frames.dot(sight, frames.vertical_at(swept.right_km)) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("look", ["left", "right", "both"])
@pytest.mark.parametrize("band_deg", [(0, 30), (18, 34)])
@pytest.mark.parametrize("size", [{"fov_deg": 2.8}, {"swath_km": 45}])
def test_default_rolls_span_the_band_with_no_gap(look, band_deg, size):
    sensor = Sensor(off_nadir_deg=band_deg, look=look, **size)
    rolls = rolls_deg(sensor, ORBIT.survey)
    swept = edges(ORBIT.survey, sensor, rolls[:, None])
    assert in_band(sensor, swept).all()
    assert np.abs([swept.left_deg, swept.right_deg]).max() == pytest.approx(band_deg[1], abs=0.02)
    gaps = (swept.left_deg[1:] > swept.right_deg[:-1] + 2e-3).any(axis=1).sum()
    assert gaps == (look == "both" and band_deg[0] > 0)
    assert ((rolls < 0).any(), (rolls > 0).any()) == (look != "right", look != "left")


@pytest.mark.parametrize(
    ("sensor", "cause"),
    [
        (Sensor(fov_deg=20, off_nadir_deg=(20, 30)), "too wide"),
        (Sensor(swath_km=400, off_nadir_deg=(20, 30)), "too wide"),
        (Sensor(fov_deg=2, roll_deg=(-10,), look="right"), "wrong side"),
        (Sensor(fov_deg=2, roll_deg=(80,)), "misses the Earth"),
        (Sensor(fov_deg=2, roll_deg=(30,), off_nadir_deg=(0, 30)), "outside"),
    ],
)
def test_a_sensor_that_can_never_be_used_is_refused(sensor, cause):
    with pytest.raises(InputError, match=cause):
        rolls_deg(sensor, ORBIT.survey)


def real_scenes(reference, tmp_path, kind):
    """Each scene of a kind, its properties, and its satellite's orbit from 15 minutes before it."""
    for feature in json.loads((reference / "truth/scenes.geojson").read_text())["features"]:
        scene = feature["properties"]
        if scene["kind"] == kind:
            (tmp_path / "scene.tle").write_text(f"{scene['tle1']}\n{scene['tle2']}\n")
            middle, margin = datetime.fromisoformat(scene["time"]), timedelta(minutes=15)
            scenario = swathplan.Scenario(
                start=middle - margin,
                end=middle + margin,
                satellites=[{"elements": tmp_path / "scene.tle", "swath_km": 1}],
                targets=shapely.Point(0, 0),
            )
            yield shapely.geometry.shape(feature["geometry"]), scene, resolve(scenario).fleet[0].orbit


def share_covered(scene, orbit, sensor, roll_deg):
    time_s = swaths.sample_times_s(np.arange(84, 96), 10.0)
    strip = shapely.union_all(swaths.footprints(swaths.sweep(orbit, sensor, time_s, np.full(12, roll_deg))))
    local = Proj(proj="laea", lon_0=scene.centroid.x, lat_0=scene.centroid.y, ellps="WGS84")
    # A scene is given by its corners, so its edges are straight on the ground.
    scene, strip = (
        shapely.transform(each, local, interleaved=False) for each in (scene, strip.segmentize(0.02))
    )
    return (scene & strip).area / scene.area


def test_a_185_km_swath_covers_95_to_98_percent_of_each_landsat_scene(reference, tmp_path):
    scenes = real_scenes(reference, tmp_path, "nadir_scene")
    shares = [share_covered(scene, orbit, Sensor(swath_km=185), 0) for scene, _, orbit in scenes]
    assert len(shares) == 4
    assert 0.95 <= min(shares) <= max(shares) <= 0.98


def test_sentinel_1_scenes_lie_on_the_right(reference, tmp_path):
    scenes = list(real_scenes(reference, tmp_path, "sar_scene"))
    assert len(scenes) == 4
    for scene, _, orbit in scenes:
        assert share_covered(scene, orbit, Sensor(fov_deg=28), 30) > 0.999
        assert share_covered(scene, orbit, Sensor(fov_deg=28), -30) == 0


def test_sentinel_2_strip_edges_agree_within_5_km(reference, tmp_path):
    scenes = list(real_scenes(reference, tmp_path, "plan_strip"))
    assert len(scenes) == 5
    for scene, _, orbit in scenes:
        track = orbit.track(np.arange(0, 1800, 0.05))
        swept = edges(track, Sensor(swath_km=290), 0)
        theirs_km = frames.surface_point_km(*shapely.get_coordinates(scene).T)
        # A strip's two ends each have a vertex on the ground track; the rest lie on its sides.
        on_sides = KDTree(frames.onto_surface_km(track.position_km)).query(theirs_km)[0] > FIVE_KM
        assert on_sides.sum() >= len(theirs_km) - 3
        assert (
            KDTree(np.vstack([swept.left_km, swept.right_km])).query(theirs_km[on_sides])[0].max() < FIVE_KM
        )
