"""A coverage instance with the way back from its solutions to acquisitions and map layers."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from swathplan.orbits.frames import Floats
from swathplan.pipelines.coverage.segments import Segments, Sightings
from swathplan.pipelines.coverage.sharding import ShardTable
from swathplan.pipelines.coverage.strips import merge_strips, segment_polygons
from swathplan.pipelines.mission import Mission
from swathplan.pipelines.outcome import Outcome
from swathplan.pipelines.results.tables import WGS84, with_names_and_times
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution

MOST_SEGMENTS_WRITTEN = 20_000
MOST_SHARDS_WRITTEN = 60_000


@dataclass(frozen=True, eq=False)
class Opportunities:
    """What the fleet could record, before any limit."""

    sightings: Sightings
    shards: ShardTable
    reachable_fraction: Floats
    unreachable_reason: list[str]


@dataclass(frozen=True, eq=False)
class CoverageModel:
    """The instance's segments are those that see a target, at `seeing_at`, and some idle ones."""

    mission: Mission
    opportunities: Opportunities
    instance: CoverageInstance
    segments: Segments
    seeing_at: NDArray[np.intp]

    @property
    def bound_scope(self) -> str:
        rolls, lattice_km = np.unique(self.segments.roll_deg), self.opportunities.shards.lattice_km
        pointing = "at the allowed rolls" if rolls.any() else "at nadir"
        clauses = [f"all plans of segments on the {self.mission.step_s:g} s grid {pointing}"]
        if self.mission.stations:
            clauses.append("however the antennas are shared")
        if self.mission.scenario.max_acquisitions is not None:
            clauses.append("whose strips run for at most an orbit between targets")
        lattice = f"areas counted on an equal-area lattice of {lattice_km or 0:.3g} km or finer"
        return ", ".join([*clauses, f"with {lattice if lattice_km else 'exact areas'}"])

    def outcome(self, solution: CoverageSolution) -> Outcome:
        found, shards = self.opportunities, self.opportunities.shards
        selected = np.zeros(len(self.segments.step), dtype=bool)
        selected[solution.selected] = True
        collected = np.zeros(len(shards.target), dtype=bool)
        collected[shards.by_segment[np.flatnonzero(selected[self.seeing_at])].indices] = True
        rows = np.flatnonzero(selected)
        figures = {
            "segments": len(selected),
            "shards": len(collected),
            "shard_method": "lattice" if shards.lattice_km else "exact",
            "lattice_km": shards.lattice_km,
        }
        return Outcome(
            merge_strips(self.mission, found.sightings, self.segments.take(rows), self._seeing(rows)),
            self._passed_over(collected),
            found.reachable_fraction,
            found.unreachable_reason,
            self._layers(selected, collected),
            figures,
        )

    def _seeing(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """Each segment's row among the sightings, or -1 if it is idle."""
        row = np.full(len(self.segments.step), -1)
        row[self.seeing_at] = np.arange(len(self.seeing_at))
        return row[rows]

    def _passed_over(self, collected: NDArray[np.bool_]) -> pd.DataFrame:
        """Each segment that covers a missed shard, once for each target that it would add to."""
        shards = self.opportunities.shards
        missed = np.flatnonzero(~collected)
        row, shard = shards.by_segment[:, missed].nonzero()
        pairs = np.unique(row.astype(np.int64) * len(self.mission.targets) + shards.target[missed[shard]])
        row, target = np.divmod(pairs, len(self.mission.targets))
        return self._table(self.seeing_at[row]).assign(target=target, limit="")

    def _table(self, rows: NDArray[np.intp]) -> pd.DataFrame:
        segments, step_s = self.segments.take(rows), self.mission.step_s
        rate_mbps = np.array([craft.block.data_rate_mbps or 0.0 for craft in self.mission.fleet])
        columns = {
            "spacecraft": segments.spacecraft,
            "start_s": segments.step * step_s,
            "end_s": (segments.step + 1) * step_s,
            "roll_deg": segments.roll_deg,
            "volume_gbit": rate_mbps[segments.spacecraft] / 1000 * step_s,
        }
        return pd.DataFrame(columns)

    def _layers(
        self, selected: NDArray[np.bool_], collected: NDArray[np.bool_]
    ) -> dict[str, gpd.GeoDataFrame]:
        mission, shards = self.mission, self.opportunities.shards
        asked, layers = mission.scenario.write_candidates, {}
        if asked or (asked is None and len(selected) <= MOST_SEGMENTS_WRITTEN):
            rows = np.arange(len(selected))
            polygons = segment_polygons(
                mission, self.opportunities.sightings, self.segments, self._seeing(rows)
            )
            table = gpd.GeoDataFrame(
                self._table(rows).assign(selected=selected), geometry=polygons, crs=WGS84
            )
            layers["segments"] = with_names_and_times(mission, table)
        if asked or (asked is None and not shards.lattice_km and len(collected) <= MOST_SHARDS_WRITTEN):
            columns = {
                "target": mission.targets["id"].to_numpy()[shards.target],
                "area_km2": shards.fraction * mission.target_km2[shards.target],
                "reward": self.instance.shard_reward,
                "collected": collected,
            }
            shapes = [shape if shape.dtype == object else shapely.points(shape) for shape in shards.shapes]
            layers["shards"] = gpd.GeoDataFrame(columns, geometry=np.concatenate(shapes), crs=WGS84)
        return layers
