"""Small studies that plan in a fraction of a second, and a way to watch one run."""

import json
from contextlib import contextmanager

import shapely
import tomli_w

from swathplan.runtime.progress import LISTENER, Listener

# Every orbit of a Sun-synchronous satellite crosses this band near the pole.
ARCTIC = shapely.box(-60, 76, 40, 80)
SVALBARD = {"name": "Svalbard", "lon": 15.4, "lat": 78.2}
KIRUNA = {"name": "Kiruna", "lon": 21.0, "lat": 67.9}
QUICK = {"solver": "greedy", "iterations": 5}

_WALKER = {"satellites": 2, "altitude_km": 600, "ltan": "10:30"}
_RECORDER = {"data_rate_mbps": 500, "memory_gbit": 30, "downlink_mbps": 100}
_SLEW = {"rate_deg_s": 1.0, "settle_s": 5}
_SATELLITES = {
    "coverage": {"swath_km": 200},
    "agile": {"swath_km": 20, "off_nadir_deg": [0, 40], "slew": _SLEW},
    "sar": {
        "incidence_deg": [20, 55],
        "modes": [{"name": "wide", "swath_km": 50, "duration_s": 10}],
        "setup": {"base_s": 10},
    },
}


def write_base(folder, kind="coverage", **changes):
    """Write base.toml and its targets into a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    if kind == "coverage":
        targets = {"file": "band.geojson"}
        feature = {"type": "Feature", "properties": {"name": "band"}, "geometry": ARCTIC.__geo_interface__}
        (folder / "band.geojson").write_text(json.dumps(feature))
    else:
        targets = {"file": "places.csv", "duration_s": 10}
        rows = [f"p{k},{-60 + 2.5 * k},{74 + k * 7 % 9},{1 + k % 5}" for k in range(40)]
        (folder / "places.csv").write_text("\n".join(["name,lon,lat,priority", *rows]))
    keys = {
        "start": "2026-06-01T06:00:00Z",
        "end": "2026-06-01T11:00:00Z",
        "time_step_s": 10 if kind == "coverage" else 2,
        "satellites": [{"walker": _WALKER, **_RECORDER, **_SATELLITES[kind]}],
        "targets": [targets],
        "stations": [SVALBARD],
        **changes,
    }
    (folder / "base.toml").write_text(tomli_w.dumps({k: v for k, v in keys.items() if v is not None}))
    return folder / "base.toml"


def write_study(folder, kind="coverage", **keys):
    write_base(folder, kind)
    (folder / "study.toml").write_text(tomli_w.dumps({"scenario": "base.toml", **QUICK, **keys}))
    return folder / "study.toml"


def figures(results):
    """The columns that a seed and an iteration limit fix."""
    return results.drop(columns=["seconds", "scenario_file"], errors="ignore")


@contextmanager
def watching(hear):
    """Call `hear(description, fraction)` with each report of progress."""
    listener = Listener()
    listener.update = lambda description, fraction=None: hear(description, fraction)
    token = LISTENER.set(listener)
    try:
        yield
    finally:
        LISTENER.reset(token)
