"""TAT-C's side of the windows benchmark, for the peers' environment. The job comes on standard input."""

import json
import sys
import time
from datetime import datetime

import shapely
from tatc.analysis import collect_observations
from tatc.schemas import GeneralPerturbationsOrbit, Instrument, Satellite


def main() -> None:
    job = json.load(sys.stdin)
    camera = Instrument(name="camera", field_of_regard=2 * job["off_nadir_deg"])
    fleet = [
        Satellite(name=name, orbit=GeneralPerturbationsOrbit.from_tle(lines), instruments=[camera])
        for name, *lines in job["elements"]
    ]
    points = list(shapely.points(job["places"]))
    start, end = datetime.fromisoformat(job["start"]), datetime.fromisoformat(job["end"])
    collect_observations(points[:20], fleet[:1], start, end)  # compiles

    started = time.process_time()
    found = collect_observations(points, fleet, start, end)
    seconds = time.process_time() - started
    in_view_s = (found["end"] - found["start"]).dt.total_seconds().sum()
    print(json.dumps({"seconds": seconds, "windows": len(found), "in_view_s": in_view_s}))


if __name__ == "__main__":
    main()
