"""When each satellite can take each request. This is the costly geometry, and it knows no resource limit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats
from swathplan.orbits.windows import search
from swathplan.orbits.windows.sight import OVERHANG_S, Ephemeris, Sites, sample_orbit, sites_at
from swathplan.orbits.windows.spans import Spans
from swathplan.pipelines.build.causes import Cause, Causes
from swathplan.pipelines.build.schedule import quality
from swathplan.pipelines.build.schedule.imagers import ROUNDING, Imager, imagers
from swathplan.pipelines.build.schedule.requests import make_requests
from swathplan.pipelines.scenario.mission import Mission
from swathplan.reading import limits
from swathplan.runtime.cores import in_threads

# A request's cause is the last test that any of its passes gets as far as.
TEST_ORDER = np.array(
    [
        *(Cause.SENSOR, Cause.MODE, Cause.OUT_OF_VIEW, Cause.DATES, Cause.DARK, Cause.UNAVAILABLE),
        *(Cause.DURATION, Cause.QUALITY, Cause.MAX_STRIP, Cause.SWATH_END, Cause.NONE),
    ],
    np.int8,
)


class StartRanges(NamedTuple):
    """One satellite's ranges of starts, in steps. `best_s` and `leeway_s` are those of `quality.rate`."""

    request: np.ndarray
    mode: np.ndarray
    first_step: np.ndarray
    last_step: np.ndarray
    duration_s: Floats
    best_s: Floats
    leeway_s: Floats

    def take(self, which: np.ndarray) -> "StartRanges":
        return StartRanges(*(column[which] for column in self))


@dataclass(frozen=True, eq=False)
class ScheduleOpportunities:
    requests: pd.DataFrame  # as `make_requests` gives them
    sites: Sites  # by request: its aim point
    ranges: list[StartRanges]  # by satellite
    cause: Causes  # by request

    @property
    def reachable_fraction(self) -> Floats:
        """By target."""
        in_view = self.requests["share"] * (self.cause == Cause.NONE)
        return np.bincount(self.requests["target"], in_view).astype(float)


def find_opportunities(mission: Mission) -> ScheduleOpportunities:
    """Search every satellite's orbit for every request."""
    finder = WindowFinder(mission)

    def of_satellite(satellite: int) -> tuple[StartRanges, np.ndarray]:
        accesses = list(finder.accesses(satellite))
        columns = zip(*(each.ranges for each in accesses), strict=True)
        return StartRanges(*map(np.concatenate, columns)), _furthest([each.cause for each in accesses])

    found = in_threads(of_satellite, range(len(mission.fleet)), "Finding windows")
    cause = _furthest([cause for _, cause in found])
    return ScheduleOpportunities(finder.requests, finder.sites, [ranges for ranges, _ in found], cause)


def _furthest(causes: list[Causes]) -> Causes:
    return TEST_ORDER[np.argsort(TEST_ORDER)[np.array(causes)].max(axis=0)]


class ImagerAccess(NamedTuple):
    """What one imager can do. The site of a view is its request."""

    views: Spans  # every time that the request may be imaged, however short; for a radar, its acquisitions
    ranges: StartRanges
    cause: Causes


class WindowFinder:
    """The requests of a mission, ready to be searched for."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.requests = make_requests(mission)
        ways = (imager for craft in mission.fleet for imager in imagers(craft))
        passes = sum(search.expected_passes(way.craft.orbit, way.reach) for way in ways)
        limits.PASSES.check(passes * len(self.requests), mission.scenario.origin)
        self._column = {
            key: column.to_numpy() for key, column in self.requests.select_dtypes("number").items()
        }
        self.sites = sites_at(self._column["lon_deg"], self._column["lat_deg"])
        kinds = self.requests.groupby(["sensor", "mode"])
        self._kind, self._kinds = kinds.ngroup().to_numpy(), kinds.size().index.to_frame()

    def accesses(self, satellite: int) -> Iterator[ImagerAccess]:
        craft = self.mission.fleet[satellite]
        ephemerides = sample_orbit(craft.orbit, with_sun=craft.block.min_sun_elevation_deg is not None)
        for mode, imager in enumerate(imagers(craft)):
            yield self._access(imager, mode, ephemerides)

    def _access(self, imager: Imager, mode: int, ephemerides: list[Ephemeris]) -> ImagerAccess:
        column, step_s = self._column, self.mission.step_s
        wanted = imager.suits(self._kinds)[self._kind] & imager.holds(column["width_km"], column["length_km"])
        cause = np.where(wanted, Cause.OUT_OF_VIEW, Cause.SENSOR).astype(np.int8)
        passes = self._passes(imager, ephemerides, np.flatnonzero(wanted))
        needed_s = imager.duration_s(column["duration_s"], column["length_km"], step_s)

        if imager.mode:
            passes, middle_s = self._at_zero_doppler(ephemerides, passes, needed_s)
            views = search.usable(ephemerides, self.sites, passes, imager.reach)
            views = views.take(
                (views.start_s <= middle_s[views.origin]) & (middle_s[views.origin] <= views.end_s)
            )
        else:
            middle_s = (passes.start_s + passes.end_s) / 2
            views = search.usable(ephemerides, self.sites, passes, imager.reach)
        views = self._allowed(imager, ephemerides, views, cause)

        duration_s = needed_s[views.site]
        best_s = middle_s[views.origin] - duration_s / 2
        leeway_s = ((passes.end_s - passes.start_s)[views.origin] - duration_s) / 2
        first = np.ceil(views.start_s / step_s - ROUNDING)
        last = np.floor((views.end_s - duration_s) / step_s + ROUNDING)
        if imager.mode:
            best = np.round(best_s / step_s)
            first, last = np.maximum(first, best), np.minimum(last, best)
        cause[views.site[first <= last]] = Cause.QUALITY

        stray_s = quality.greatest_stray_s(column["min_quality"][views.site], leeway_s, step_s)
        first = np.maximum(first, np.ceil((best_s - stray_s) / step_s))
        last = np.minimum(last, np.floor((best_s + stray_s) / step_s))
        cause[views.site[first <= last]] = Cause.MAX_STRIP

        kept = (first <= last) & (duration_s <= (imager.craft.block.max_strip_s or np.inf) + ROUNDING)
        cause[views.site[kept]] = Cause.NONE
        request, modes = views.site.astype(np.int32), np.full(len(kept), mode, np.int16)
        steps = first.astype(np.int64), last.astype(np.int64)
        ranges = StartRanges(request, modes, *steps, duration_s, best_s, leeway_s).take(kept)
        if imager.mode:
            start_s = ranges.first_step * step_s
            views = views.take(kept)._replace(start_s=start_s, end_s=start_s + ranges.duration_s)
        return ImagerAccess(views, ranges, cause)

    def _passes(self, imager: Imager, ephemerides: list[Ephemeris], wanted: np.ndarray) -> Spans:
        passes = search.find_passes(ephemerides, Sites(*(axis[wanted] for axis in self.sites)), imager.reach)
        passes = passes._replace(site=wanted[passes.site])
        return passes.clipped(-OVERHANG_S, self.mission.horizon.duration_s + OVERHANG_S).relabelled()

    def _at_zero_doppler(
        self, ephemerides: list[Ephemeris], passes: Spans, needed_s: Floats
    ) -> tuple[Spans, Floats]:
        """A copy of a pass for each zero Doppler in it, by the set that serves at the middle of the image."""
        step_s, found = self.mission.step_s, []
        for ephemeris in ephemerides:
            row, time_s = search.zero_doppler_s(ephemeris, self.sites, passes)
            half_s = needed_s[passes.site[row]] / 2
            middle_s = np.round((time_s - half_s) / step_s) * step_s + half_s
            serves = (ephemeris.start_s <= middle_s) & (middle_s < ephemeris.end_s)
            found.append((row[serves], time_s[serves]))
        row, time_s = map(np.concatenate, zip(*found, strict=True))
        return passes.take(row).relabelled(), time_s

    def _allowed(self, imager: Imager, ephemerides: list[Ephemeris], views: Spans, cause: Causes) -> Spans:
        """Cut views down to the horizon, dates, light and availability, and note how far requests get."""
        craft = imager.craft
        views = search.heading(craft.orbit, views, craft.block.passes)
        cause[views.site] = Cause.DATES
        views = views.clipped(self._column["start_s"][views.site], self._column["end_s"][views.site])
        cause[views.site] = Cause.DARK
        views = search.sunlit(ephemerides, self.sites, views, craft.block.min_sun_elevation_deg)
        cause[views.site] = Cause.UNAVAILABLE
        views = views.outside(self.mission.unavailable_s(craft).tolist())
        cause[views.site] = Cause.DURATION
        return views
