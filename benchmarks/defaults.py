"""What the default step and rolls give up, beside a 1 s step and ten times the spanning rolls."""

import argparse
import warnings
from datetime import UTC, datetime, timedelta
from random import Random
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

import swathplan
from benchmarks.harness import print_table, timed
from swathplan.pipelines.build.coverage.segments import allowed_rolls_deg
from swathplan.pipelines.scenario.resolve import resolve

TARGET_GAIN = 0.02


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--iterations", type=int, help="in place of each run's default time limit")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", swathplan.SwathplanWarning)
    gains: list[float] = []

    def row(seed: int) -> list[object]:
        scenario = small_scenario(seed)
        plan, seconds = timed(lambda: swathplan.plan(scenario, iterations=arguments.iterations))
        step_s, cells = plan.summary["time_step_s"], []
        for finer in (with_one_second(scenario, step_s), with_more_rolls(scenario, step_s)):
            if finer and plan.bound:
                rival = swathplan.plan(finer, iterations=arguments.iterations)
                gains.append(rival.objective / max(plan.objective, 1e-9) - 1)
            cells.append(f"{gains[-1]:+.1%}" if finer and plan.bound else "")
        size = plan.summary["segments"]
        return [seed, plan.summary["bound_brief"], size, f"{seconds:.1f}", f"{plan.gap:.1%}", *cells]

    seeds = range(arguments.first, arguments.first + arguments.count)
    print_table(["seed", "default", "segments", "s", "gap", "1 s step", "10 × rolls"], map(row, seeds))
    over = sum(gain >= TARGET_GAIN for gain in gains)
    print(f"Mean gain {np.mean(gains):.2%}, greatest {max(gains):.2%}; {over} of {len(gains)} reach 2%.")


def with_one_second(scenario: swathplan.Scenario, step_s: float) -> swathplan.Scenario | None:
    return scenario.model_copy(update={"time_step_s": 1.0}) if step_s > 1 else None


def with_more_rolls(scenario: swathplan.Scenario, step_s: float) -> swathplan.Scenario | None:
    """The same step, and rolls listed ten times as closely as those that span the band."""
    keys, mission = scenario.to_dict(), resolve(scenario)
    block = keys["satellites"][0]
    if "off_nadir_deg" not in block:
        return None
    spanning_deg = allowed_rolls_deg(mission, mission.fleet[0])
    sides_deg = (
        np.split(spanning_deg, [len(spanning_deg) // 2]) if block["off_nadir_deg"][0] else [spanning_deg]
    )
    listed_deg = [
        np.interp(np.arange(10 * len(side_deg) - 9) / 10, np.arange(len(side_deg)), side_deg)
        for side_deg in sides_deg
    ]
    block["roll_deg"] = np.concatenate(listed_deg).tolist()
    return swathplan.Scenario.from_dict({**keys, "time_step_s": step_s})


def small_scenario(seed: int) -> swathplan.Scenario:
    """Up to four satellites over a few areas or points for a day or two. Odd seeds can roll."""
    random, steered = Random(seed), seed % 2 == 1

    def some(chance: float, **keys: Any) -> dict[str, Any]:
        return {key: value for key, value in keys.items() if random.random() < chance}

    width_km = random.uniform(12, 90) if steered else random.uniform(40, 300)
    block = {
        "walker": {
            "satellites": random.randint(1, 4),
            "altitude_km": random.uniform(450, 800),
            "ltan": "10:30",
        },
        **random.choice([{"swath_km": width_km}, {"fov_deg": width_km / 11}]),
        "data_rate_mbps": 100,
        **some(0.6, memory_gbit=random.uniform(1, 15)),
        **some(0.5, min_sun_elevation_deg=random.uniform(0, 20)),
        **some(0.25, max_imaging_s_per_orbit=random.uniform(15, 150)),
        **some(0.2, min_strip_s=random.uniform(3, 12), max_strip_s=random.uniform(20, 90)),
    }
    if steered:
        block["off_nadir_deg"] = [random.choice([0, 0, 15]), random.uniform(28, 45)]
        block |= some(0.85, slew={"rate_deg_s": random.uniform(0.5, 3), "settle_s": random.uniform(0, 8)})

    lon, lat = random.uniform(-170, 170), random.uniform(-55, 55)

    def near(spread_deg: float) -> shapely.Point:
        return shapely.Point(lon + random.gauss(0, spread_deg), lat + random.gauss(0, spread_deg))

    if random.random() < 0.2:
        shapes = [near(2) for _ in range(random.randint(10, 60))]
    else:
        size_deg = np.exp(random.uniform(*np.log((0.06, 2) if steered else (1, 10))))
        shapes = [
            shapely.affinity.scale(near(2).buffer(size_deg, quad_segs=2), random.uniform(0.5, 1.5))
            for _ in range(random.randint(1, 3))
        ]
    start = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(days=random.uniform(0, 365))
    return swathplan.Scenario(
        start=start,
        end=start + timedelta(days=random.uniform(1, 2)),
        problem="coverage",
        satellites=[block],
        targets=gpd.GeoDataFrame(geometry=shapes, crs=4326),
        **some(0.15, max_acquisitions=random.randint(1, 6)),
    )


if __name__ == "__main__":
    main()
