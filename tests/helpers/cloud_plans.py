"""Small plans under made-up clouds, made once."""

import tempfile
from functools import cache
from pathlib import Path

import shapely
from small_missions import NORTH, SVALBARD, greedy, satellites, scenario, table

TOWNS = {f"town {k}": shapely.Point(2 + 5 * k, 62 + k) for k in range(6)}


def write_clouds(path, cover_pct=lambda lon: 50 + 0.7 * lon):
    """The same in every month, and by default cloudier to the east."""
    places = [(lon, lat) for lon in range(-70, 71, 10) for lat in range(40, 91, 10)]
    rows = [f"{lon},{lat},{month},{cover_pct(lon):.0f}" for lon, lat in places for month in range(1, 13)]
    path.write_text("\n".join(["lon,lat,month,cloud_cover", *rows]))
    return {"file": str(path), "unit": "percent"}


@cache
def under_clouds(kind):
    agile = satellites(2, imaging="agile", swath_km=20, off_nadir_deg=[0, 45], downlink_mbps=50)
    keys = {
        "area": {"block": {"downlink_mbps": 10}, "stations": [SVALBARD]},
        "periods": {"targets": table(north=NORTH).assign(repeat_h=24, half_life_h=20)},
        "points": {
            "targets": table(**TOWNS).assign(stereo=[2, 1, 1, 1, 1, 1], max_cloud_pct=[100] * 5 + [30]),
            "satellites": [agile],
            "stations": [SVALBARD],
        },
        "radar": {"block": {"sees_through_clouds": True}},
        "overcast": {},
    }[kind]
    with tempfile.TemporaryDirectory() as folder:
        cover = {"cover_pct": lambda lon: 100} if kind == "overcast" else {}
        clouds = write_clouds(Path(folder, "clouds.csv"), **cover)
        return greedy(scenario(end="2025-03-12", clouds=clouds, **keys))
