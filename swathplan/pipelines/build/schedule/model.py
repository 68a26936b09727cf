"""A schedule instance with the way back from its solutions to acquisitions."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from swathplan.phrases import counted
from swathplan.pipelines.build import platforms
from swathplan.pipelines.build.model import Outcome
from swathplan.pipelines.build.sampling import clouds_brief, lattice_bound, sampling_scope
from swathplan.pipelines.build.schedule.acquisitions import acquisitions
from swathplan.pipelines.build.schedule.missed import out_of_reach, passed_over
from swathplan.pipelines.build.schedule.opportunities import ScheduleOpportunities
from swathplan.pipelines.build.schedule.ranges import StartRanges
from swathplan.pipelines.build.schedule.swath_strips import SwathStrips, strip_acquisitions
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.search.incumbent import TIE
from swathplan.planning.search.preference import Preference
from swathplan.ranges import Floats, Indices


@dataclass(frozen=True, eq=False)
class ScheduleModel:
    """The instance's windows are the `ranges` of pointing satellites, and then the `strips` of swaths."""

    mission: Mission
    opportunities: ScheduleOpportunities
    instance: ScheduleInstance
    ranges: StartRanges
    strips: SwathStrips | None
    target: Indices  # by element of the instance's rewards
    overcast_fraction: Floats | float

    @property
    def bound_scope(self) -> str:
        daily = " a day" * (self.mission.clouds is not None)
        clauses = [
            f"every schedule on the {self.mission.step_s:g} s grid, with one acquisition{daily} to a request "
            "that can earn, lasting no longer than it must"
        ]
        scenes, sets = self._scenes, self._stereo_sets
        if scenes:
            clauses.append(
                f"areas are cut into {counted(scenes, 'scene')} to choose from, which earn by their union"
            )
        if scenes and self._has_fields:
            clauses.append(
                "with fov_deg a scene is offered only in the parts of a pass whose width suits its cut"
            )
        if sets:
            clauses.append(f"stereo is taken as one of {counted(sets, 'set')} of windows")
        if self.strips:
            which = (
                "any strip"
                if self.strips.is_complete
                else f"any of {counted(len(self.strips.first), 'strip')}"
            )
            clauses.append(
                f"swath satellites record {which} at the rolls offered, with a step's pause between two"
            )
        return "; ".join([*clauses, *sampling_scope(self.mission, self.opportunities.shards.lattice_km)])

    @property
    def bound_brief(self) -> str:
        counts = {"scene": self._scenes, "stereo set": self._stereo_sets}
        if self._scenes and self._has_fields:  # A scene may then lack some of its starts.
            counts = {"window": len(self.ranges.request), "stereo set": self._stereo_sets}
        counts["swath strip"] = len(self.strips.first) if self.strips else 0
        offered = [counted(count, noun) for noun, count in counts.items() if count]
        brief = f"on a {self.mission.step_s:g} s grid"
        if offered:
            listed = " and ".join(filter(None, [", ".join(offered[:-1]), offered[-1]]))
            brief += f", with {listed} to choose from"
        if lattice_km := self.opportunities.shards.lattice_km:
            brief += f", and areas sampled every {lattice_km:.2g} km"
        return brief + clouds_brief(self.mission)

    @property
    def preference(self) -> Preference:
        return Preference(self.mission.scenario.prefer == "sooner", TIE, self.target)

    @property
    def _scenes(self) -> int:
        """Of areas."""
        aimed = self.opportunities.requests["target"].to_numpy()[np.unique(self.ranges.request)]
        return int(np.count_nonzero(self.mission.target_km2[aimed]))

    @property
    def _has_fields(self) -> bool:
        return any(craft.block.fov_deg and not craft.sweeps for craft in self.mission.fleet)

    @property
    def _stereo_sets(self) -> int:
        return len(np.unique(self.ranges.group[self.ranges.group > 0]))

    def bound(self, solution: ScheduleSolution, outcome: Outcome, objective: float) -> float:
        shards = self.opportunities.shards
        if not sampling_scope(self.mission, shards.lattice_km):
            return solution.bound
        bound, touched = solution.bound + abs(objective - solution.objective), outcome.reachable_fraction > 0
        return lattice_bound(
            self.mission, shards.spacing_km, outcome.acquisitions, bound, touched | (shards.spacing_km > 0)
        )

    def outcome(self, solution: ScheduleSolution) -> Outcome:
        mission, instance, shards = self.mission, self.instance, self.opportunities.shards
        rewards, is_stated = instance.rewards, platforms.stand_in_gbit_s(mission) == 0
        volume_gbit = instance.windows.volume_gbit * is_stated[instance.windows.satellite]
        instance = replace(instance, windows=replace(instance.windows, volume_gbit=volume_gbit))
        offered = self.target[(np.diff(rewards.shown_by.indptr) > 0) & (rewards.reward > 0)]
        offered = np.append(offered, np.flatnonzero(self.overcast_fraction))
        if mission.past:
            offered = np.append(offered, mission.past.earning["target"])
        figures = {"requests": len(instance.request_reward), "windows": len(instance.windows)}
        if mission.target_km2.any():
            figures |= shards.figures
        return Outcome(
            self._acquisitions(instance, solution),
            passed_over(instance, rewards, solution.window, self.target),
            *out_of_reach(mission, self.opportunities, offered),
            figures=figures,
            overcast_fraction=self.overcast_fraction,
        )

    def _acquisitions(self, instance: ScheduleInstance, solution: ScheduleSolution) -> gpd.GeoDataFrame:
        mission, found, aims = self.mission, self.opportunities, len(self.ranges.request)
        window, start_s = solution.window[solution.window < aims], solution.start_s[solution.window < aims]
        taken = instance.windows.take(window)
        table = acquisitions(mission, found, self.ranges.take(window), taken, start_s)
        has_peaks = any(craft.block.profile for craft in mission.fleet)
        if has_peaks:
            peaks = set(solution.peak_orbits)
            is_peak = [key in peaks for key in zip(taken.satellite, taken.orbit, strict=True)]
            table.insert(table.columns.get_loc("targets"), "peak", np.array(is_peak, bool))
        if not (self.strips and found.sweeps):
            return table
        strips = self.strips.take(solution.window[solution.window >= aims] - aims)
        swept = strip_acquisitions(mission, found.sweeps, strips)
        table = pd.concat([table, swept.assign(peak=False) if has_peaks else swept])
        return table.sort_values(["spacecraft", "start_s"], ignore_index=True)
