"""One satellite's chances as the instance's windows, split wherever a solver must see a change."""

import math
from typing import NamedTuple

import numpy as np

from swathplan.orbits.frames import Floats
from swathplan.orbits.revolutions import orbit_number, orbit_starts_s
from swathplan.orbits.windows.fits import TERMS, Fits, fit_sight
from swathplan.orbits.windows.sight import sample_orbit
from swathplan.orbits.windows.spans import Spans
from swathplan.pipelines.build.schedule.imagers import ROUNDING, imagers
from swathplan.pipelines.build.schedule.looks import look_at
from swathplan.pipelines.build.schedule.opportunities import Chances, Opportunities
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.planning.schedule.instance import Windows
from swathplan.ranges import concatenated_ranges

FIT_ERROR_DEG = 2e-3  # A window whose fit is worse is halved.


class SatelliteWindows(NamedTuple):
    """Three views of the same rows."""

    chances: Chances
    windows: Windows
    fits: Fits


def satellite_windows(mission: Mission, opportunities: Opportunities, satellite: int) -> SatelliteWindows:
    craft, step_s = mission.fleet[satellite], mission.step_s
    block, chances = craft.block, opportunities.chances[satellite]
    chances = chances.take(opportunities.requests["reward"].to_numpy()[chances.request] > 0)
    if block.memory_gbit is not None and block.records_data and not mission.stations:
        chances = _split(chances, craft.orbit.swath_edges_s, chances.duration_s, step_s)
    if block.memory_per_orbit_gbit is not None or block.energy_per_orbit or block.profile:
        chances = _split(chances, orbit_starts_s(craft.orbit), np.full(len(chances.request), 1e-6), step_s)
    if block.slew or block.slew_table:
        chances, fits = _fitted(mission, craft, opportunities, chances)
    else:
        fits = Fits(np.zeros((len(chances.request), 3, TERMS), np.float32), np.zeros(len(chances.request)))
    return SatelliteWindows(chances, _windows(mission, opportunities, satellite, chances), fits)


def _split(chances: Chances, cuts_s: Floats, kept_whole_s: Floats, step_s: float) -> Chances:
    """Split runs at the cuts, without the starts that have a cut less than `kept_whole_s` after them."""
    edges_s = np.concatenate([[-np.inf], cuts_s, [np.inf]])
    runs = Spans(
        chances.request,
        chances.first_step * step_s,
        chances.last_step * step_s + kept_whole_s,
        np.arange(len(chances.request)),
    ).within(np.column_stack([edges_s[:-1], edges_s[1:]]))
    first = np.ceil(runs.start_s / step_s - ROUNDING).astype(np.int64)
    last = np.floor((runs.end_s - kept_whole_s[runs.origin]) / step_s + ROUNDING).astype(np.int64)
    return chances.take(runs.origin)._replace(first_step=first, last_step=last).take(first <= last)


def _split_at_handover(chances: Chances, handover_s: float, step_s: float) -> Chances:
    """Split runs so that one fit holds for each. A start whose image spans the jump is a run of its own."""
    first, last = chances.first_step, chances.last_step
    cut = (first * step_s < handover_s) & (last * step_s + chances.duration_s >= handover_s)
    runs, after = chances.take(cut), math.ceil(handover_s / step_s)
    across = np.maximum(np.ceil((handover_s - runs.duration_s) / step_s).astype(np.int64), runs.first_step)
    stop = np.minimum(after, runs.last_step + 1)
    start = concatenated_ranges(across, stop)
    parts = (
        chances.take(~cut),
        runs._replace(last_step=across - 1),
        runs.take(np.repeat(np.arange(len(stop)), stop - across))._replace(first_step=start, last_step=start),
        runs._replace(first_step=stop),
    )
    chances = Chances(*map(np.concatenate, zip(*parts, strict=True)))
    return chances.take(chances.first_step <= chances.last_step)


def _fitted(
    mission: Mission, craft: Spacecraft, opportunities: Opportunities, chances: Chances
) -> tuple[Chances, Fits]:
    ephemerides, step_s = sample_orbit(craft.orbit, with_sun=False), mission.step_s
    for handover_s in craft.orbit.history.handovers_between(0.0, mission.horizon.duration_s):
        chances = _split_at_handover(chances, handover_s, step_s)
    while True:
        end_s = chances.last_step * step_s + chances.duration_s
        spans = Spans(
            chances.request.astype(np.int64), chances.first_step * step_s, end_s, chances.first_step
        )
        fits = fit_sight(ephemerides, opportunities.sites, spans, mission.horizon, not craft.block.slew_table)
        # Halving does not help once the acquisition itself is most of the window.
        poor = (fits.error_deg > FIT_ERROR_DEG) & (end_s - spans.start_s > 1.25 * chances.duration_s)
        if not poor.any():
            return chances, fits
        middle = (chances.first_step + chances.last_step) // 2
        early = chances._replace(last_step=np.where(poor, middle, chances.last_step))
        late = chances._replace(first_step=middle + 1).take(poor)
        chances = Chances(*map(np.concatenate, zip(early, late, strict=True)))


def _windows(mission: Mission, opportunities: Opportunities, satellite: int, chances: Chances) -> Windows:
    craft = mission.fleet[satellite]
    start_s = chances.first_step * mission.step_s
    middle_s = start_s + chances.duration_s / 2
    volume_gbit, look_deg = np.zeros(len(start_s)), np.zeros(len(start_s))
    for mode, imager in enumerate(imagers(craft)):
        rows = chances.mode == mode
        volume_gbit[rows] = imager.volume_gbit(chances.duration_s[rows], mission.step_s)
    if craft.block.modes:
        look_deg = look_at(craft.orbit, middle_s, opportunities.sites.position_km[chances.request]).roll_deg
    return Windows.of(
        request=chances.request,
        satellite=satellite,
        first_start_s=start_s,
        duration_s=chances.duration_s,
        starts=chances.last_step - chances.first_step + 1,
        volume_gbit=volume_gbit,
        leg=craft.orbit.swath_at(middle_s),
        orbit=orbit_number(craft.orbit, start_s),
        mode=chances.mode,
        look_deg=look_deg,
        spotlight=np.array([mode.is_spotlight for mode in craft.block.modes] or [False])[chances.mode],
    )
