"""TAT-C's side of `benchmarks.study`: visits and mean revisit by point. JSON in, JSON out."""

import json
import sys
import time
from datetime import datetime

import shapely
from tatc.analysis import aggregate_observations, collect_observations, reduce_observations
from tatc.schemas import GeneralPerturbationsOrbit, Instrument, Satellite


def main() -> None:
    job = json.load(sys.stdin)
    instrument = Instrument(field_of_regard=job["field_of_regard_deg"], nadir_reference="geocentric")
    satellites = [
        Satellite(name=str(number), orbit=GeneralPerturbationsOrbit.from_tle(lines), instruments=[instrument])
        for number, lines in enumerate(job["tles"])
    ]
    start, end = (datetime.fromisoformat(job[edge]) for edge in ("start", "end"))
    started = time.perf_counter()
    observations = collect_observations(list(shapely.points(job["places"])), satellites, start, end)
    reduced = reduce_observations(aggregate_observations(observations))
    seconds = time.perf_counter() - started
    columns = (
        reduced.geometry.x,
        reduced.geometry.y,
        reduced["samples"],
        reduced["revisit"].dt.total_seconds(),
    )
    json.dump({"seconds": seconds, "rows": list(zip(*columns, strict=True))}, sys.stdout)


if __name__ == "__main__":
    main()
