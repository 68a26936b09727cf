"""From a mission's opportunities to the schedule instance, and from its solutions back."""

from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from swathplan.phrases import counted
from swathplan.pipelines.build import platforms
from swathplan.pipelines.build.model import Outcome
from swathplan.pipelines.build.schedule.acquisitions import acquisitions
from swathplan.pipelines.build.schedule.footprint_bound import bound_on_footprints
from swathplan.pipelines.build.schedule.missed import out_of_reach, passed_over
from swathplan.pipelines.build.schedule.opportunities import (
    ScheduleOpportunities,
    find_opportunities,
)
from swathplan.pipelines.build.schedule.quality import rate
from swathplan.pipelines.build.schedule.windows import SatelliteWindows, satellite_windows
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.planning.resources.model import Platform
from swathplan.planning.schedule.instance import Pointing, ScheduleInstance, ScheduleSolution, Windows
from swathplan.planning.search.incumbent import TIE
from swathplan.planning.search.preference import Preference
from swathplan.runtime.cores import in_threads

__all__ = ["ScheduleModel", "build_model", "find_opportunities"]

_NADIR_STEP_S = 20.0


@dataclass(frozen=True, eq=False)
class ScheduleModel:
    """An instance, with what its solutions mean for the mission."""

    mission: Mission
    opportunities: ScheduleOpportunities
    instance: ScheduleInstance
    best_s: np.ndarray  # by window, as `quality.rate` takes them
    leeway_s: np.ndarray

    @property
    def bound_scope(self) -> str:
        scope = (
            f"every schedule on the {self.mission.step_s:g} s grid, with one acquisition to a request "
            "that has a priority, lasting no longer than it must"
        )
        if self._strips:
            scope += "; polygons cut into these strips, with all that their footprints can add"
        return scope

    @property
    def bound_brief(self) -> str:
        cut = f", with the areas cut into {counted(self._strips, 'fixed strip')}" if self._strips else ""
        return f"on a {self.mission.step_s:g} s grid{cut}"

    @property
    def preference(self) -> Preference:
        target = self.opportunities.requests["target"].to_numpy()
        return Preference(self.mission.scenario.prefer == "sooner", TIE, target)

    @property
    def _strips(self) -> int:
        return int((self.opportunities.requests["area_km2"] > 0).sum())

    def bound(self, solution: ScheduleSolution, outcome: Outcome, objective: float) -> float:
        return bound_on_footprints(self.mission, self.opportunities, solution.bound)

    def outcome(self, solution: ScheduleSolution) -> Outcome:
        mission, requests, window = self.mission, self.opportunities.requests, solution.window
        quality = rate(solution.start_s, self.best_s[window], self.leeway_s[window], mission.step_s)
        windows, is_stated = self.instance.windows, platforms.stand_in_gbit_s(mission) == 0
        windows = replace(windows, volume_gbit=windows.volume_gbit * is_stated[windows.satellite])
        taken = acquisitions(mission, requests, windows.take(window), solution, quality)
        reachable_fraction, unreachable_cause = out_of_reach(mission, self.opportunities, windows)
        return Outcome(
            acquisitions=taken,
            passed_over=passed_over(windows, window, requests, mission.step_s),
            reachable_fraction=reachable_fraction,
            unreachable_cause=unreachable_cause,
            figures={"requests": len(requests), "windows": len(self.instance.windows)},
        )


def build_model(mission: Mission, opportunities: ScheduleOpportunities) -> ScheduleModel:
    """Add the mission's limits to its opportunities."""
    fleet = tuple(_platform(mission, craft) for craft in mission.fleet)
    parts = in_threads(
        partial(satellite_windows, mission, opportunities), range(len(fleet)), "Fitting look angles"
    )
    columns = {
        field.name: np.concatenate([getattr(part.windows, field.name) for part in parts])
        for field in fields(Windows)
    }
    columns["volume_gbit"] += platforms.stand_in_gbit_s(mission)[columns["satellite"]] * columns["duration_s"]
    instance = ScheduleInstance(
        step_s=mission.step_s,
        horizon_s=mission.horizon.duration_s,
        request_reward=opportunities.requests["reward"].to_numpy(float, copy=True),
        windows=Windows(**columns),
        platforms=fleet,
        pointing=_pointing(mission, parts) if any(each.slew or each.slew_table for each in fleet) else None,
        ground=platforms.ground(mission),
        max_acquisitions=mission.scenario.max_acquisitions,
    )
    best_s = np.concatenate([part.ranges.best_s for part in parts])
    leeway_s = np.concatenate([part.ranges.leeway_s for part in parts])
    return ScheduleModel(mission, opportunities, instance, best_s, leeway_s)


def _platform(mission: Mission, craft: Spacecraft) -> Platform:
    block = craft.block
    return platforms.platform(
        mission,
        craft,
        slew_table=block.slew_table,
        setup=block.setup,
        profile=block.profile,
        memory_per_orbit_gbit=block.memory_per_orbit_gbit,
        energy_per_orbit=block.energy_per_orbit,
        images_while_sending=block.image_while_sending,
    )


def _pointing(mission: Mission, parts: list[SatelliteWindows]) -> Pointing:
    time_s = np.arange(mission.horizon.duration_s // _NADIR_STEP_S + 2) * _NADIR_STEP_S
    uneven_s = np.unique(
        np.concatenate([craft.orbit.history.with_handovers(time_s) for craft in mission.fleet])
    )
    error_deg = max(float(part.fits.error_deg.max(initial=0.0)) for part in parts)
    return Pointing(
        coefficients=np.concatenate([part.fits.coefficients for part in parts]),
        nadir=np.stack([-craft.orbit.inertial(uneven_s)[0] for craft in mission.fleet]),
        nadir_step_s=_NADIR_STEP_S,
        nadir_time_s=uneven_s if len(uneven_s) > len(time_s) else None,
        error_deg=2 * error_deg,  # a slew has two ends
    )
