"""When each satellite can take each request."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swathplan.orbits.frames import Floats
from swathplan.orbits.windows import search
from swathplan.orbits.windows.sight import OVERHANG_S, Ephemeris, Sites, sample_orbit, sites_at
from swathplan.orbits.windows.spans import Spans
from swathplan.pipelines.build.causes import Cause, Causes
from swathplan.pipelines.build.schedule import quality
from swathplan.pipelines.build.schedule.imagers import ROUNDING, Imager, imagers
from swathplan.pipelines.build.schedule.ranges import StartRanges, by_period, steps_within
from swathplan.pipelines.build.schedule.requests import ANY, Sampled, blocks_of, make_requests
from swathplan.pipelines.build.schedule.terms import meeting_terms, needs_sun
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.satellites import Mode
from swathplan.pipelines.scenario.terms import IMAGE_TERMS
from swathplan.reading import limits

_ABEAM_SHARE = 0.02  # of an orbit: the most by which a scene's `abeam_s` is off

# A request's cause is the last test that any of its passes gets as far as.
_TEST_ORDER = np.array(
    [
        *(Cause.SENSOR, Cause.MODE, Cause.STEREO_SWATH, Cause.STEREO_SCENE, Cause.OUT_OF_VIEW),
        *(Cause.DATES, Cause.DARK, Cause.UNAVAILABLE, Cause.DURATION),
        *(Cause[term.upper()] for term in IMAGE_TERMS),
        *(Cause.QUALITY, Cause.MAX_STRIP, Cause.PAST, Cause.STEREO, Cause.SWATH_END, Cause.NONE),
    ],
    np.int8,
)


def progress_of(causes: Causes) -> np.ndarray:
    """How many tests were passed."""
    return np.argsort(_TEST_ORDER).astype(np.int8)[causes]


def furthest(causes: list[Causes]) -> Causes:
    return _TEST_ORDER[progress_of(np.array(causes)).max(axis=0)]


class ImagerAccess(NamedTuple):
    """What one imager can do. The site of a view is its request."""

    views: Spans  # every time that the request may be imaged, however short; for a radar, its acquisitions
    ranges: StartRanges
    cause: Causes


class WindowFinder:
    """The requests of a mission, ready to be searched for."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self._sampled: Sampled = {}
        self._suited: dict[tuple[str, Mode | None], np.ndarray] = {}  # the requests, by sensor and mode
        self.requests = make_requests(mission, self._sampled)
        self._column = column = {
            key: values.to_numpy() for key, values in self.requests.select_dtypes("number").items()
        }
        self._block = blocks_of(mission)
        searched = np.bincount(
            column["block"][column["satellite"] == ANY] + 1, minlength=len(mission.fleet) + 1
        )
        passes = sum(
            search.expected_passes(craft.orbit, way.reach) * (searched[0] + searched[block + 1])
            for craft, block in zip(mission.fleet, self._block, strict=True)
            for way in imagers(craft)
        )
        limits.PASSES.check(passes, mission.scenario.origin)
        self.sites = sites_at(column["lon_deg"], column["lat_deg"], column["elevation_km"])
        self._dates_s = mission.targets[["start_s", "end_s"]].to_numpy(float)[column["target"]]

    def ranges(self, satellite: int) -> tuple[StartRanges, Causes]:
        """All of one satellite's ranges, and how far it gets with each request."""
        accesses, unsuited = (
            list(self.accesses(satellite)),
            np.full(len(self.requests), Cause.SENSOR, np.int8),
        )
        causes = [unsuited, *(each.cause for each in accesses)]
        return StartRanges.joined([each.ranges for each in accesses]), furthest(causes)

    def accesses(self, satellite: int) -> Iterator[ImagerAccess]:
        craft, column = self.mission.fleet[satellite], self._column
        if craft.sweeps:
            return
        ephemerides, with_sun = self._sampled.pop(satellite, None), needs_sun(self.mission, craft)
        if ephemerides is None or with_sun:
            ephemerides = sample_orbit(craft.orbit, with_sun)
        is_own = np.isin(column["block"], (ANY, self._block[satellite])) & np.isin(
            column["satellite"], (ANY, satellite)
        )
        for mode, imager in enumerate(imagers(craft)):
            wanted = is_own & np.isin(column["radar_mode"], (ANY, mode))
            if (asked := (craft.block.sensor, imager.mode)) not in self._suited:
                self._suited[asked] = imager.suits(self.mission.targets)[column["target"]]
            wanted &= self._suited[asked]
            if imager.mode:
                wanted &= imager.holds(column["width_km"], column["length_km"])
            yield self._access(imager, mode, ephemerides, wanted)

    def _access(
        self, imager: Imager, mode: int, ephemerides: list[Ephemeris], wanted: np.ndarray
    ) -> ImagerAccess:
        column, step_s = self._column, self.mission.step_s
        cause = np.where(wanted, Cause.OUT_OF_VIEW, Cause.SENSOR).astype(np.int8)
        needed_s = imager.duration_s(column["duration_s"], column["length_km"], column["cut_km"], step_s)
        passes = self._passes(imager, ephemerides, np.flatnonzero(wanted), needed_s)

        if imager.mode:
            passes, middle_s = self._at_zero_doppler(ephemerides, passes, needed_s)
            views = search.usable(ephemerides, self.sites, passes, imager.reach)
            views = views.take(
                (views.start_s <= middle_s[views.origin]) & (middle_s[views.origin] <= views.end_s)
            )
        else:
            middle_s = (passes.start_s + passes.end_s) / 2
            views = search.usable(ephemerides, self.sites, passes, imager.reach)
        views = self._allowed(imager, ephemerides, views, needed_s, middle_s, cause)
        usable, (views, period) = views, by_period(self.mission.periods, views, column["target"][views.site])

        duration_s = needed_s[views.site]
        best_s = middle_s[views.origin] - duration_s / 2
        leeway_s = ((passes.end_s - passes.start_s)[views.origin] - duration_s) / 2
        first, last = (steps.astype(float) for steps in steps_within(views, duration_s, step_s))
        if imager.mode:
            best = np.round(best_s / step_s)
            first, last = np.maximum(first, best), np.minimum(last, best)
        cause[views.site[first <= last]] = Cause.QUALITY

        low, high = quality.steps_of(column["min_quality"][views.site], best_s, leeway_s, step_s)
        first, last = np.maximum(first, low), np.minimum(last, high)
        cause[views.site[first <= last]] = Cause.MAX_STRIP

        kept = (first <= last) & (duration_s <= (imager.craft.block.max_strip_s or np.inf) + ROUNDING)
        if imager.craft.resumed:
            cause[views.site[kept]] = Cause.PAST
            first = np.maximum(first, np.ceil(imager.craft.state.from_s / step_s - ROUNDING))
            kept &= first <= last
        cause[views.site[kept]] = Cause.NONE
        request, modes = views.site.astype(np.int32), np.full(len(kept), mode, np.int16)
        steps = first.astype(np.int64), last.astype(np.int64)
        alone = np.zeros(len(kept), np.int64)
        ranges = StartRanges(
            request, modes, *steps, duration_s, best_s, leeway_s, period, alone, alone, alone, alone - 1
        ).take(kept)
        if imager.mode:
            start_s = ranges.first_step * step_s
            usable = views.take(kept)._replace(start_s=start_s, end_s=start_s + ranges.duration_s)
        return ImagerAccess(usable, ranges, cause)

    def _passes(
        self, imager: Imager, ephemerides: list[Ephemeris], wanted: np.ndarray, needed_s: Floats
    ) -> Spans:
        """A request that was cut for one pass is looked for only then."""
        is_pinned = self._column["satellite"][wanted] != ANY
        wanted, pinned = wanted[~is_pinned], wanted[is_pinned]
        passes = search.find_passes(ephemerides, Sites(*(axis[wanted] for axis in self.sites)), imager.reach)
        passes = passes._replace(site=wanted[passes.site])
        if len(pinned):
            abeam_s, half_s = (
                self._column["abeam_s"][pinned],
                needed_s[pinned] + _ABEAM_SHARE * imager.craft.orbit.period_s,
            )
            near = Spans(pinned, abeam_s - half_s, abeam_s + half_s, pinned).clipped(
                ephemerides[0].start_s, ephemerides[-1].end_s
            )
            found = search.find_passes(ephemerides, self.sites, imager.reach, near)
            passes = Spans(*map(np.concatenate, zip(passes, found, strict=True)))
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

    def _allowed(
        self,
        imager: Imager,
        ephemerides: list[Ephemeris],
        views: Spans,
        needed_s: Floats,
        middle_s: Floats,
        cause: Causes,
    ) -> Spans:
        """Cut views down to the dates, light, availability and terms, and note how far requests get."""
        craft = imager.craft
        views = search.heading(craft.orbit, views, craft.block.passes)
        cause[views.site] = Cause.DATES
        views = views.clipped(*self._dates_s[views.site].T)
        cause[views.site] = Cause.DARK
        views = search.sunlit(ephemerides, self.sites, views, craft.block.min_sun_elevation_deg)
        cause[views.site] = Cause.UNAVAILABLE
        views = views.outside(self.mission.unavailable_s(craft).tolist())
        cause[views.site] = Cause.DURATION

        def long_enough(spans: Spans) -> np.ndarray:
            first, last = steps_within(spans, needed_s[spans.site], self.mission.step_s)
            if imager.mode:  # A radar has one start, around zero Doppler.
                best = np.round((middle_s[spans.origin] - needed_s[spans.site] / 2) / self.mission.step_s)
                return spans.site[(first <= best) & (best <= last)]
            return spans.site[first <= last]

        # A term is to blame where it leaves too little of a view that was long enough.
        for term, left in meeting_terms(
            self.mission, craft, ephemerides, self.sites, self._column["target"], views
        ):
            cause[long_enough(views)] = term
            views = left
        cause[long_enough(views)] = Cause.DURATION
        return views
