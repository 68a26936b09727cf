"""From a grid as a file holds it to a field: checked, in rising order, and cut down to an extent."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyproj
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.ranges import Floats, Indices
from swathplan.reading import limits
from swathplan.reading.hints import quote
from swathplan.weather.cover import Field, projection
from swathplan.weather.request import (
    KM_PER_DEG,
    Extent,
    Options,
    latitude_text,
    longitude_text,
    place_text,
)
from swathplan.weather.sampling import Axis, Grid
from swathplan.weather.timeline import Steps, choose_steps
from swathplan.weather.units import as_fraction, settle_unit

_SURVEYED_STEPS, _SURVEYED_SIDE = 12, 2_000
_WIDEST_STEP = 10  # times the usual one; a wider one is a hole, not a cell
_ROUNDING = 1e-4  # of a cell: coordinates are often stored in single precision


class Raster(NamedTuple):
    """A file's grid, before any value is read."""

    x: Floats
    y: Floats
    steps: Steps
    read: Callable[[int, slice, slice], NDArray]  # a step's rows and columns, with NaN for no data
    unit: str = ""
    crs: Any = None  # None for longitude and latitude


def grid_field(raster: Raster, options: Options, extent: Extent, place: str) -> Field:
    crs = _system(options.crs or raster.crs, place)
    x_is_angle = crs is None or pyproj.CRS(crs).is_geographic
    x, columns = _rising(raster.x, "x" if crs else "longitude", place, is_angle=x_is_angle)
    y, rows = _rising(raster.y, "y" if crs else "latitude", place)
    if crs is None and (np.abs(y).max() > 90.001 or np.abs(raster.x).max() > 720 or x[-1] - x[0] > 400):
        raise InputError(
            f"{place}: its axes run from {x[0]:g} to {x[-1]:g} and from {y[0]:g} to {y[-1]:g}, which are not "
            "longitudes and latitudes. If the grid is projected, set `crs`; otherwise it is corrupt."
        )
    closed = x_is_angle and x[0] + 360 - x[-1] < 1.1 * np.diff(x).max()
    x_axis, y_axis = _axis(x), _axis(y)
    if closed and crs is None:  # A global grid may stop a cell short of the poles.
        low = -90.0 if y[0] + 90 <= y[1] - y[0] else y_axis.low
        y_axis = y_axis._replace(low=low, high=90.0 if 90 - y[-1] <= y[-1] - y[-2] else y_axis.high)
    region, cell_deg = _described(x_axis, y_axis, crs, closed)
    west, south, east, north = _box(extent, crs)
    if closed:
        once = x < x[0] + 360 - _ROUNDING  # Some repeat the first column.
        x_axis = _axis(np.concatenate([x[once] + 360 * turn for turn in range(-3, 4)]))
        columns = np.tile(columns[once], 7)
    elif x_is_angle:
        west, east = _same_turn(west, east, x_axis)
    x_axis, columns = _cut(x_axis, columns, west, east)
    y_axis, rows = _cut(y_axis, rows, south, north)

    choice = choose_steps(raster.steps, options, extent, place)
    limits.CLOUD_VALUES.check(len(choice.steps) * len(rows) * len(columns), place)
    window = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
    limits.CLOUD_VALUES.check(len(rows) * (int(np.ptp(columns)) + 1), place)
    picked = np.ix_(rows - rows.min(), columns - columns.min())

    def read(step: int) -> NDArray:
        return np.asarray(raster.read(int(step), *window))[picked].astype(np.float32)

    def where(label: str, row: int, column: int) -> str:
        at = x_axis.centres[column], y_axis.centres[row]
        return f"{label}, {place_text(*(projection(crs).transform(*at, direction='INVERSE') if crs else at))}"

    unit = options.unit or settle_unit(raster.unit, read(choice.steps[0][0]), lambda: _survey(raster), place)
    values = np.zeros((len(choice.steps), len(rows), len(columns)), dtype=np.float32)
    for layer, steps, label in zip(values, choice.steps, choice.labels, strict=True):
        known = np.zeros(layer.shape, dtype=np.float32)
        for step in steps:
            fraction = as_fraction(read(step), unit, partial(where, label), place)
            layer += np.nan_to_num(fraction)
            known += np.isfinite(fraction)
        layer /= np.where(known > 0, known, np.nan)
    grid = Grid(values, x_axis, y_axis, bool(x_is_angle))
    return Field(place, grid, choice.timeline, cell_deg, choice.span, region, crs)


def _system(crs: Any, place: str) -> str | None:
    """As WKT, or None for plain longitude and latitude. No datum differs by a cloud's width."""
    if crs is None:
        return None
    try:
        system = pyproj.CRS(crs)
        if system.is_bound and system.source_crs:  # Its datum shift could name a grid file.
            system = system.source_crs
        if system.is_geographic and not system.is_derived:
            return None
        projection(system.to_wkt())
    except pyproj.exceptions.ProjError:
        raise InputError(
            f'{place}: {quote(crs)} is no known coordinate system. Set `crs`, such as "EPSG:3035".'
        ) from None
    return system.to_wkt()


def _rising(centres: NDArray, name: str, place: str, *, is_angle: bool = False) -> tuple[Floats, Indices]:
    """The coordinates, and where the file has each."""
    centres = np.asarray(centres, dtype=float)
    if len(centres) < 2:
        raise InputError(
            f"{place}: it has {len(centres)} {name}, and a grid needs two. Give a single place as a CSV."
        )
    order = np.arange(len(centres))
    if is_angle and np.isfinite(centres).all():
        steps = np.diff(centres)
        if len(centres) > 2 and not ((steps > 0).all() or (steps < 0).all()):
            centres = np.unwrap(centres, period=360)  # as in 358, 359, 0, 1
    if centres[0] > centres[-1]:
        centres, order = centres[::-1], order[::-1]
    steps = np.diff(centres)
    if not (rises := np.isfinite(steps) & (steps > 0)).all():
        at = np.argmin(rises)
        raise InputError(
            f"{place}: its {name} axis is out of order, with {centres[at]:g} beside {centres[at + 1]:g}. "
            "The grid is corrupt: export it again."
        )
    widest = int(np.argmax(steps))
    if is_angle and len(steps) > 2 and steps[widest] > 1.5 * max(360 - np.ptp(centres), np.median(steps)):
        # A region across the seam was sorted, as in 0, 1, 358, 359.
        turned = np.append(centres[widest + 1 :] - 360, centres[: widest + 1])
        once = np.diff(turned, prepend=-np.inf) != 0  # It may have both 180°W and 180°E.
        if (np.diff(turned[once]) > 0).all():
            centres, order = turned[once], np.roll(order, -widest - 1)[once]
    steps = np.diff(centres)
    if steps[widest := int(np.argmax(steps))] > _WIDEST_STEP * np.median(steps):
        raise InputError(
            f"{place}: its {name} axis jumps from {centres[widest]:g} to {centres[widest + 1]:g}. "
            "Export it again, with each region in a file of its own."
        )
    return centres, order


def _axis(centres: Floats) -> Axis:
    half = 0.5 + _ROUNDING
    low, high = (
        centres[0] - half * (centres[1] - centres[0]),
        centres[-1] + half * (centres[-1] - centres[-2]),
    )
    return Axis(centres, float(low), float(high))


def _described(x: Axis, y: Axis, crs: str | None, closed: bool) -> tuple[str, float]:
    """Where the grid lies, in words, and its spacing in degrees."""
    spacing = float(min(np.median(np.diff(x.centres)), np.median(np.diff(y.centres))))
    if crs is None:
        region = f"it covers {latitude_text(y.centres[0])} to {latitude_text(y.centres[-1])}"
        sides = f", {longitude_text(x.centres[0])} to {longitude_text(x.centres[-1])}"
        return region + ("" if closed else sides), spacing
    system = pyproj.CRS(crs)
    middle = projection(crs).transform(np.median(x.centres), np.median(y.centres), direction="INVERSE")
    if not system.is_geographic:
        spacing *= system.axis_info[0].unit_conversion_factor / 1000 / KM_PER_DEG
    return f"its {len(x.centres):,} × {len(y.centres):,} cells lie around {place_text(*middle)}", spacing


def _box(extent: Extent, crs: str | None) -> tuple[float, float, float, float]:
    """The extent in the grid's coordinates."""
    if crs is None:
        return extent.west, extent.south, extent.east, extent.north
    lon, lat = np.meshgrid(
        np.linspace(extent.west, extent.east, 200), np.linspace(extent.south, extent.north, 200)
    )
    x, y = projection(crs).transform(lon, lat)
    if not (np.isfinite(x) & np.isfinite(y)).all() or pyproj.CRS(crs).is_geographic:
        return (-180, -90, 180, 90) if pyproj.CRS(crs).is_geographic else (-np.inf, -np.inf, np.inf, np.inf)
    return x.min(), y.min(), x.max(), y.max()


def _same_turn(west: float, east: float, axis: Axis) -> tuple[float, float]:
    """The longitudes as a regional grid counts them. A box may meet it at both ends."""
    turns = [turn for turn in range(-1080, 1081, 360) if west + turn <= axis.high and east + turn >= axis.low]
    return (west + turns[0], east + turns[-1]) if turns else (west, west)


def _cut(axis: Axis, order: Indices, low: float, high: float) -> tuple[Axis, Indices]:
    count = len(order)
    first = int(np.clip(np.searchsorted(axis.centres, low, "right") - 1, 0, count - 2))
    last = int(np.clip(np.searchsorted(axis.centres, high), first + 1, count - 1))
    centres = axis.centres[first : last + 1].copy()
    ends = axis.low if first == 0 else centres[0], axis.high if last == count - 1 else centres[-1]
    return Axis(centres, float(ends[0]), float(ends[1])), order[first : last + 1]


def _survey(raster: Raster) -> NDArray:
    """Values from all over the file."""
    rows, columns = (slice(0, len(axis), len(axis) // _SURVEYED_SIDE + 1) for axis in (raster.y, raster.x))
    steps = np.unique(np.linspace(0, raster.steps.size - 1, _SURVEYED_STEPS).astype(int))
    return np.concatenate([np.ravel(raster.read(int(step), rows, columns)) for step in steps])
