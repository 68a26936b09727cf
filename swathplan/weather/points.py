"""Forecasts for single places as a field: each serves the ground that is nearest to it, within a reach."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from swathplan.errors import InputError, warn
from swathplan.phrases import counted
from swathplan.ranges import Floats, Indices
from swathplan.reading import limits
from swathplan.weather.cover import Field
from swathplan.weather.grids import Raster, grid_field
from swathplan.weather.request import KM_PER_DEG, Extent, Options, place_text, time_text
from swathplan.weather.sampling import Points
from swathplan.weather.timeline import Steps, choose_steps
from swathplan.weather.units import as_fraction, settle_unit

REACH_KM = 25.0
_BRIDGED_S = 3 * 3600  # Values no further apart than this are joined across the blanks between them.


class Readings(NamedTuple):
    """A row for each place and time."""

    lon_deg: Floats
    lat_deg: Floats
    when: Floats  # seconds since 1970, or the month from 1
    cover: Floats  # NaN for a blank
    unit: str = ""
    monthly: bool = False
    unit_is_sure: bool = False


def point_field(readings: Readings, options: Options, extent: Extent, place: str) -> Field:
    if not np.isfinite(readings.cover).any():
        raise InputError(f"{place}: it has no value of cloud cover. Download or export it again.")
    sites, site = np.unique(
        np.column_stack([readings.lat_deg, readings.lon_deg]), axis=0, return_inverse=True
    )
    times, step = np.unique(readings.when, return_inverse=True)
    limits.CLOUD_VALUES.check(len(sites) * len(times), place)

    def where(row: int) -> str:
        when = f"month {readings.when[row]:g}" if readings.monthly else time_text(readings.when[row])
        return f"{when}, {place_text(readings.lon_deg[row], readings.lat_deg[row])}"

    unit = options.unit or (readings.unit if readings.unit_is_sure else None)
    unit = unit or settle_unit(readings.unit, readings.cover, lambda: readings.cover, place)
    cover = as_fraction(readings.cover, unit, where, place)
    table = np.full((len(times), len(sites)), np.nan, dtype=np.float32)
    table[step, site] = cover
    if (differs := (table[step, site] != cover) & np.isfinite(cover)).any():
        raise InputError(f"{place}, {where(int(np.argmax(differs)))}: it is given twice. Keep one value.")
    if readings.monthly:
        steps = Steps(len(times), month=times.astype(np.int64))
    else:
        steps = Steps(len(times), times)
        _join_up(table, times, step, site, extent, place)

    lats, lons = np.unique(sites[:, 0]), np.unique(sites[:, 1])
    if options.reach_km is None and len(lats) * len(lons) == len(sites) and _is_even(lats) and _is_even(lons):
        cube = table.reshape(len(times), len(lats), len(lons))
        raster = Raster(lons, lats, steps, lambda at, rows, columns: cube[at, rows, columns])
        return grid_field(raster, replace(options, unit="fraction"), extent, place)
    choice = choose_steps(steps, options, extent, place)
    means = [np.ma.masked_invalid(table[group]).mean(axis=0) for group in choice.steps]
    values = np.array([mean.filled(np.nan) for mean in means], dtype=np.float32)
    lat, lon = np.radians(sites.T)
    vectors = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    reach_km = options.reach_km or REACH_KM
    reach_deg = min(reach_km / KM_PER_DEG, 180.0)
    apart_deg = float(np.degrees(np.median(KDTree(vectors).query(vectors, k=2)[0][:, 1])))
    region = (
        f"its point at {place_text(*sites[0, ::-1])}"
        if len(sites) == 1
        else f"each of its {len(sites):,} points"
    )
    return Field(
        place,
        Points(values, vectors, float(2 * np.sin(np.radians(reach_deg) / 2))),
        choice.timeline,
        min(reach_deg, apart_deg or reach_deg),
        choice.span,
        f"{region} serves {reach_km:g} km around it",
    )


def _is_even(axis: Floats) -> bool:
    return len(axis) >= 3 and bool(np.ptp(np.diff(axis)) < 0.02 * np.diff(axis).min())


def _join_up(table: NDArray, times: Floats, step: Indices, site: Indices, extent: Extent, place: str) -> None:
    """Fill in each place's values at the other places' times, and across its own short blanks."""
    stated = np.zeros(table.shape, dtype=bool)
    stated[step, site] = True
    in_horizon = (times >= extent.start_s) & (times <= extent.start_s + extent.duration_s)
    bridged = 0
    for column in np.flatnonzero(np.isnan(table).any(axis=0) & np.isfinite(table).any(axis=0)):
        values = table[:, column]
        known = np.flatnonzero(np.isfinite(values))
        open_ = known[0] + np.flatnonzero(np.isnan(values[known[0] : known[-1]]))
        following = np.searchsorted(known, open_)
        before, after = known[following - 1], known[following]
        blanks = np.cumsum(stated[:, column] & np.isnan(values))
        open_ = open_[(blanks[after] == blanks[before]) | (times[after] - times[before] <= _BRIDGED_S)]
        values[open_] = np.interp(times[open_], times[known], values[known])
        bridged += int((stated[open_, column] & in_horizon[open_]).sum())
    if bridged:
        warn(
            f"{place}: {counted(bridged, 'blank')} in the cloud cover took the values just before and after."
        )
