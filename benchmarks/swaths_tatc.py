"""TAT-C's side of benchmarks.coverage_build. It runs in the peers' environment, on a job from stdin."""

import json
import sys
import time
from datetime import datetime

import shapely
from tatc.analysis import collect_region_observations
from tatc.schemas import GeneralPerturbationsOrbit, PointedInstrument, Satellite


def observe(job: dict) -> tuple[float, list[str]]:
    started = time.perf_counter()
    pushbroom = PointedInstrument(
        name="pushbroom",
        field_of_regard=job["fov_deg"] + 1,
        cross_track_field_of_view=job["fov_deg"],
        along_track_field_of_view=1,
        is_rectangular=True,
    )
    satellites = [
        Satellite(name=str(number), orbit=GeneralPerturbationsOrbit.from_tle(lines), instruments=[pushbroom])
        for number, lines in enumerate(job["tles"])
    ]
    start, end = (datetime.fromisoformat(job[edge]) for edge in ("start", "end"))
    swaths = collect_region_observations(shapely.from_wkt(job["region"]), satellites, start, end)
    return time.perf_counter() - started, [swath.wkt for swath in swaths.geometry.force_2d()]


if __name__ == "__main__":
    asked = json.load(sys.stdin)
    seconds, swaths = min(observe(asked) for _ in range(3))
    print(json.dumps({"seconds": seconds, "swaths": swaths}))
