"""Small coverage scenarios on generated orbits."""

import geopandas as gpd
import shapely

import swathplan

SVALBARD = {"name": "Svalbard", "lon": 15.4, "lat": 78.2}
NORTH = shapely.box(0, 55, 30, 68)


def satellites(count=2, **keys):
    walker = {"satellites": count, "planes": 1, "altitude_km": 700, "ltan": "22:30"}
    return {"walker": walker, "swath_km": 200, "data_rate_mbps": 100, **keys}


def scenario(block=None, targets=None, **keys):
    """Two Sun-synchronous satellites over northern Europe for a day."""
    return swathplan.Scenario(
        **{
            "start": "2025-03-10",
            "end": "2025-03-11",
            "time_step_s": 10,
            "satellites": [satellites(**block or {})],
            "targets": table(north=NORTH) if targets is None else targets,
            **keys,
        }
    )


def table(**shapes):
    return gpd.GeoDataFrame({"id": list(shapes)}, geometry=list(shapes.values()), crs=4326)


def greedy(stated):
    return swathplan.plan(stated, solver="greedy", iterations=1)
