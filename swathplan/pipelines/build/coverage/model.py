"""A coverage instance with the way back from its solutions to acquisitions and map layers."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array

from swathplan.orbits.frames import Floats
from swathplan.phrases import counted
from swathplan.pipelines.build.causes import Causes
from swathplan.pipelines.build.coverage.holes import find_holes
from swathplan.pipelines.build.coverage.segments import SegmentAccess, SegmentTable
from swathplan.pipelines.build.coverage.strips import merge_strips, segment_polygons
from swathplan.pipelines.build.earned import is_seen
from swathplan.pipelines.build.model import Outcome, untaken
from swathplan.pipelines.build.sampling import clouds_brief, lattice_bound, sampling_scope
from swathplan.pipelines.build.sharding import ShardTable
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import WGS84, with_names_and_times
from swathplan.pipelines.scenario.terms import is_stated
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.search.incumbent import TIE
from swathplan.planning.search.preference import Holes, Preference
from swathplan.ranges import Indices

MOST_SEGMENTS_WRITTEN = 20_000
MOST_SHARDS_WRITTEN = 60_000


@dataclass(frozen=True, eq=False)
class CoverageOpportunities:
    """What the fleet could record, before any limit."""

    rolls_deg: list[Floats]  # by satellite
    access: SegmentAccess
    shards: ShardTable
    reachable_fraction: Floats
    unreachable_cause: Causes


@dataclass(frozen=True, eq=False)
class CoverageModel:
    """The instance's segments are those that see a target, at `seeing_at`, and some idle ones."""

    mission: Mission
    opportunities: CoverageOpportunities
    instance: CoverageInstance
    segments: SegmentTable
    seeing_at: NDArray[np.intp]
    longest_bridge_s: float | None
    target: NDArray[np.integer]  # by shard of the instance, where those that lose value are stacks of levels
    overcast_fraction: Floats | float

    @property
    def bound_scope(self) -> str:
        mission, lattice_km = self.mission, self.opportunities.shards.lattice_km
        clauses = [f"all plans of segments on the {mission.step_s:g} s grid {self._rolls or 'at nadir'}"]
        if mission.stations:
            clauses.append("however the antennas are shared")
        if self.longest_bridge_s is not None:
            clauses.append(f"whose strips run for at most {self.longest_bridge_s:g} s between targets")
        if any(
            block.slew and block.battery and block.battery.slew_w for block in mission.scenario.satellites
        ):
            clauses.append("that record nothing merely to move a slew to when the battery is fuller")
        clauses += ["with exact areas"] * (lattice_km is None)
        return ", ".join([*clauses, *sampling_scope(mission, lattice_km)])

    @property
    def bound_brief(self) -> str:
        lattice_km = self.opportunities.shards.lattice_km
        sampled = f"{'and' if self._rolls else 'with'} areas sampled every {lattice_km or 0:.2g} km"
        rest = " ".join(filter(None, [self._rolls, sampled if lattice_km else ""]))
        brief = f"on a {self.mission.step_s:g} s grid{', ' if rest else ''}{rest}{clouds_brief(self.mission)}"
        if self.longest_bridge_s is None:
            return brief
        return f"{brief}, if no strip runs over {self.longest_bridge_s:,g} s between targets"

    @property
    def preference(self) -> Preference:
        is_timeless = (
            not is_stated(self.mission.targets, "repeat_h", "half_life_h").any()
            and self.mission.clouds is None
        )
        holes = self._holes if self.opportunities.shards.lattice_km and is_timeless else None
        return Preference(self.mission.scenario.prefer == "sooner", TIE, self.target, holes)

    def _holes(self, selected: Indices) -> Holes | None:
        found, seeing = self.opportunities, self.seeing(selected)
        holes = find_holes(self.mission, found.access, found.shards, seeing[seeing >= 0])
        if holes is None:
            return None
        segment, hole = holes.rewards.shows.nonzero()
        shape = len(self.segments.step), len(holes.rewards.reward)
        shows = csr_array((np.ones(len(hole), np.int8), (self.seeing_at[segment], hole)), shape)
        return holes._replace(rewards=Rewards(holes.rewards.reward, shows))

    @property
    def _rolls(self) -> str:
        """How many each satellite had to choose from; nothing if none of them can leave nadir."""
        fleet = zip(self.mission.fleet, self.opportunities.rolls_deg, strict=True)
        counts = [len(rolls) for craft, rolls in fleet if craft.block.can_roll or rolls.any()]
        if not counts:
            return ""
        fewest = f"{min(counts):,} to " if min(counts) < max(counts) else ""
        return f"with {fewest}{counted(max(counts), 'roll')}"

    def bound(self, solution: CoverageSolution, outcome: Outcome, objective: float) -> float:
        found = self.opportunities
        if not sampling_scope(self.mission, found.shards.lattice_km):
            return solution.bound
        bound, touched = solution.bound + abs(objective - solution.objective), np.unique(found.access.place)
        if self.mission.past:
            touched = np.union1d(touched, self.mission.past.views["target"]).astype(np.intp)
        return lattice_bound(self.mission, found.shards.spacing_km, outcome.acquisitions, bound, touched)

    def outcome(self, solution: CoverageSolution) -> Outcome:
        found, shards = self.opportunities, self.opportunities.shards
        selected = np.zeros(len(self.segments.step), dtype=bool)
        selected[solution.selected] = True
        collected = is_seen(self.mission, shards, shards.period)
        collected[shards.by_segment[np.flatnonzero(selected[self.seeing_at])].indices] = True
        rows = np.flatnonzero(selected)
        figures = {"segments": len(selected), **shards.figures}
        if self.instance.days is None:
            passed = self._passed_over(collected)
        else:
            segment, target = untaken(self.instance.rewards, self.target, rows)
            passed = self._table(segment).assign(target=target)
        return Outcome(
            merge_strips(self.mission, found.access, self.segments.take(rows), self.seeing(rows)),
            passed,
            found.reachable_fraction,
            found.unreachable_cause,
            self._layers(selected, collected),
            figures,
            self.overcast_fraction,
        )

    def seeing(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """Each segment's row in the opportunities' `access`, or -1 if it is idle."""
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
        return self._table(self.seeing_at[row]).assign(target=target)

    def _table(self, rows: NDArray[np.intp]) -> pd.DataFrame:
        segments, step_s = self.segments.take(rows), self.mission.step_s
        columns = {
            "spacecraft": segments.spacecraft,
            "start_s": segments.step * step_s,
            "end_s": (segments.step + 1) * step_s,
            "roll_deg": segments.roll_deg,
            "volume_gbit": self.mission.data_rate_mbps[segments.spacecraft] / 1000 * step_s,
        }
        return pd.DataFrame(columns)

    def _layers(
        self, selected: NDArray[np.bool_], collected: NDArray[np.bool_]
    ) -> dict[str, gpd.GeoDataFrame]:
        mission, shards = self.mission, self.opportunities.shards
        asked, layers = mission.past is None and mission.scenario.write_candidates, {}
        if asked or (asked is None and len(selected) <= MOST_SEGMENTS_WRITTEN):
            rows = np.arange(len(selected))
            polygons = segment_polygons(mission, self.opportunities.access, self.segments, self.seeing(rows))
            table = gpd.GeoDataFrame(
                self._table(rows).assign(selected=selected), geometry=polygons, crs=WGS84
            )
            layers["segments"] = with_names_and_times(mission, table)
        if asked or (asked is None and not shards.lattice_km and len(collected) <= MOST_SHARDS_WRITTEN):
            columns = {
                "target": mission.targets["id"].to_numpy()[shards.target],
                "area_km2": shards.fraction * mission.target_km2[shards.target],
                "reward": mission.period_reward[shards.target] * shards.fraction,
                "collected": collected,
            }
            if len(mission.periods) > len(mission.targets):
                columns["period"] = shards.period - mission.periods.first[shards.target] + 1
            shapes = [shape if shape.dtype == object else shapely.points(shape) for shape in shards.shapes]
            layers["shards"] = gpd.GeoDataFrame(columns, geometry=np.concatenate(shapes), crs=WGS84)
        return layers
