"""A scenario with its files read: all that planning and checking need, and nothing on disk."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swathplan.geometry.areas import area_km2
from swathplan.orbits.contacts import Station
from swathplan.orbits.frames import Floats
from swathplan.orbits.horizon import Horizon
from swathplan.orbits.propagation import Orbit
from swathplan.pipelines.scenario.imaging import ProblemKind
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.past import Past, State
from swathplan.pipelines.scenario.periods import Periods
from swathplan.pipelines.scenario.satellites import Imaging, Satellites
from swathplan.pipelines.scenario.terms import IMAGE_TERMS, is_stated

if TYPE_CHECKING:
    from swathplan.weather.cover import CloudCover

COVERED_SLACK = 1e-6  # A target that lacks less than this share of itself is covered in full.


@dataclass(frozen=True, eq=False)
class Spacecraft:
    """One satellite: its unique name, its orbit, and the block that describes it."""

    name: str
    orbit: Orbit
    block: Satellites
    imaging: Imaging
    sending_orbit: Orbit | None = None  # in a mission that is cut short, for the time that it may send in
    resumed: State | None = None  # in a replanned mission

    @cached_property
    def state(self) -> State:
        """At the start of what is planned."""
        battery_wh = self.block.battery.initial_wh if self.block.battery else 0.0
        return self.resumed or State(recorder_gbit=self.block.initial_gbit, battery_wh=battery_wh)

    @property
    def sweeps(self) -> bool:
        """Whether it records strips of a swath, where the others aim at scenes."""
        return self.imaging == "swath"

    @property
    def is_free_to_roll(self) -> bool:
        """Whether it sweeps at rolls that are chosen for it within a band."""
        return self.sweeps and self.block.can_roll and not self.block.roll_deg


@dataclass(frozen=True, eq=False)
class Mission:
    """Everything that a scenario says, resolved. It can be pickled.

    `targets` has a row per target under a plain range index, with the columns `id` (unique text),
    `priority`, `reward` ("area" or "fraction"), `duration_s` (NaN if absent), `start_s` and `end_s`
    (from the horizon's start, infinite if absent), `sensor` and `mode` ("" for any), `min_quality`
    (0 if absent), each of the `Terms` (a limit that is absent is infinite), `other` (a dict of the user's
    further columns) and `geometry`: a Point, Polygon or MultiPolygon that is valid in longitude and
    latitude, within ±180°, cut at the antimeridian, and whose edges are straight in those coordinates.
    """

    scenario: Scenario
    problem: ProblemKind
    horizon: Horizon
    step_s: float
    fleet: tuple[Spacecraft, ...]
    targets: gpd.GeoDataFrame
    stations: tuple[Station, ...]
    input_hashes: dict[str, str]  # SHA-256 by file, as the scenario names it
    clouds: "CloudCover | None" = None
    past: Past | None = None  # in a replanned mission

    @cached_property
    def planned(self) -> pd.DataFrame:
        """What the plan that is replanned still had its satellites take."""
        return pd.concat([craft.state.planned for craft in self.fleet])

    @property
    def quota(self) -> int | None:
        """The acquisitions that may still be planned."""
        most = self.scenario.max_acquisitions
        return most if most is None or self.past is None else max(0, most - len(self.past.acquisitions))

    @cached_property
    def target_km2(self) -> Floats:
        return area_km2(self.targets.geometry.to_numpy())

    @cached_property
    def is_cut(self) -> NDArray[np.bool_]:
        """By target: whether it earns by the share that is imaged. Points and stereo targets earn whole."""
        return (self.target_km2 > 0) & (self.targets["stereo"].to_numpy() == 1)

    @cached_property
    def image_terms(self) -> dict[str, np.ndarray]:
        """The values by target of each term on images that some target has."""
        return {
            term: self.targets[term].to_numpy() for term in IMAGE_TERMS if is_stated(self.targets, term).any()
        }

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.targets, self.horizon.duration_s, self.scenario.origin)

    @cached_property
    def full_reward(self) -> Floats:
        """What each target earns when all of it is covered in every period, and nothing is late."""
        return self.period_reward * self.periods.count

    @cached_property
    def period_reward(self) -> Floats:
        """By target, the same for one period."""
        by_area = (self.targets["reward"] == "area").to_numpy() & (self.target_km2 > 0)
        return self.targets["priority"].to_numpy(dtype=float) * np.where(by_area, self.target_km2, 1.0)

    @property
    def target_weight(self) -> Floats:
        """In a total over targets: the area if all targets are areas, else the same for each."""
        return self.target_km2 if (self.target_km2 > 0).all() else np.ones(len(self.targets))

    @property
    def period_weight(self) -> Floats:
        """Each period's part of `overall_fraction`."""
        return (self.target_weight / self.target_weight.sum() / self.periods.count)[self.periods.target]

    @property
    def sensors(self) -> NDArray[np.object_]:
        """By satellite."""
        return np.array([craft.block.sensor for craft in self.fleet], dtype=object)

    @property
    def sweeps(self) -> NDArray[np.bool_]:
        """By satellite."""
        return np.array([craft.sweeps for craft in self.fleet])

    @property
    def sees_through(self) -> NDArray[np.bool_]:
        """By satellite: whether clouds are nothing to it."""
        return np.array([craft.block.sees_through for craft in self.fleet])

    @property
    def data_rate_mbps(self) -> Floats:
        """By satellite; 0 where none is stated."""
        return np.array([craft.block.data_rate_mbps or 0.0 for craft in self.fleet])

    @property
    def deliver_by_s(self) -> float | None:
        deliver_by = self.scenario.deliver_by
        return None if deliver_by is None else self.horizon.seconds(deliver_by)

    def unavailable_s(self, spacecraft: Spacecraft) -> Floats:
        """Rows of (start_s, end_s) in which a satellite neither images nor sends."""
        periods = [[self.horizon.seconds(edge) for edge in period] for period in spacecraft.block.unavailable]
        return np.array(periods, dtype=float).reshape(-1, 2)

    def sending_orbit(self, spacecraft: Spacecraft) -> Orbit:
        """The orbit for as long as data may be sent: to `deliver_by`, where that is after the horizon."""
        if spacecraft.sending_orbit is not None:
            return spacecraft.sending_orbit
        deliver_by = self.scenario.deliver_by
        if deliver_by is None or deliver_by <= self.horizon.end:
            return spacecraft.orbit
        element_sets = spacecraft.orbit.history.element_sets
        return Orbit(spacecraft.name, element_sets, Horizon(self.horizon.start, deliver_by))

    def until(self, imaging_s: float, sending_s: float) -> Self:
        """The mission cut short: it images for the first time given, and sends for the second."""
        horizon, sending = (replace(self.horizon, end=self.horizon.moment(s)) for s in (imaging_s, sending_s))
        fleet = tuple(
            replace(
                craft,
                orbit=craft.orbit.until(horizon),
                sending_orbit=self.sending_orbit(craft).until(sending),
            )
            for craft in self.fleet
        )
        return replace(self, horizon=horizon, fleet=fleet)

    def without_past(self) -> Self:
        if self.past is None:
            return self
        return replace(self, fleet=tuple(replace(craft, resumed=None) for craft in self.fleet), past=None)

    def of_kind(self, *, sweeping: bool) -> tuple[Self, NDArray[np.intp]]:
        """The mission of its swath satellites alone, or of the others, and their places in the fleet."""
        kept = np.flatnonzero(self.sweeps == sweeping)
        if len(kept) == len(self.fleet):
            return self, kept
        fleet = tuple(self.fleet[index] for index in kept)
        return replace(self, fleet=fleet), kept

    def ascending_at(self, spacecraft: NDArray[np.integer], time_s: Floats) -> NDArray[np.bool_]:
        """Whether each satellite, by its index, is on an ascending swath at its paired time."""
        ascending = np.zeros(len(time_s), dtype=bool)
        for index in np.unique(spacecraft):
            ascending[spacecraft == index] = self.fleet[index].orbit.ascending_at(time_s[spacecraft == index])
        return ascending

    def overall_fraction(self, by_target: Floats) -> float:
        return float(np.average(by_target, weights=self.target_weight)) if len(by_target) else 0.0
