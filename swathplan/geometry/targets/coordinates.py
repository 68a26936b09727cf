"""Which CRS a layer is in, whether its coordinates can be in it, and the way from there to WGS84."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyproj
import pyproj.network
import shapely
from numpy.typing import NDArray

from swathplan.errors import InputError, warn
from swathplan.geometry.targets.layer import Layer
from swathplan.geometry.targets.map_edges import past_the_seam
from swathplan.geometry.targets.projecting import ToLonLat
from swathplan.geometry.targets.repair import Shapes, extents
from swathplan.geometry.targets.wrapping import Coordinates
from swathplan.reading.hints import quote

WGS84 = pyproj.CRS.from_epsg(4326)
_ROUNDING_DEG = 1e-6  # Published outlines end at 180.00000000000006.
_NAMES_A_FILE = re.compile(
    r"(?:grids|init|file)\s*=(?!\s*(?:@null|epsg:\d+)\b)|PARAMETERFILE|PROJ4_GRIDS", re.I
)


def choose_crs(shapes: Shapes, layer: Layer, stated: str | None) -> pyproj.CRS | None:
    """The file's own CRS, or else the scenario's."""
    declared = None if layer.crs is None else _parse_declared(layer.crs, layer.place)
    given = None if stated is None else _parse(stated, f"{layer.place}, `crs`")
    if declared and given and not declared.equals(given, ignore_axis_order=True):
        if is_in_degrees(declared) and _off_the_globe(shapes).any():
            declared = None  # Some tools label everything WGS84.
        else:
            warn(f"{layer.place}: `crs` is ignored, as the file declares its own, {declared.name}.")
    return declared or given


def check_coordinates(
    shapes: Shapes, locate: Callable[[int], str], crs: pyproj.CRS | None, layer: Layer
) -> None:
    """Refuse coordinates that the CRS cannot hold. With no CRS they are degrees."""
    if crs is None or is_in_degrees(crs):
        _check_degrees(shapes, locate, is_declared=crs is not None)
    else:
        _check_projected(shapes, locate, crs, layer.place)
    if crs is None and not layer.degrees_by_default:
        warn(f"{layer.place}: it has no CRS, and was read as longitude and latitude. Set `crs` to be sure.")


def is_in_degrees(crs: pyproj.CRS) -> bool:
    """Whether a straight edge in this CRS is straight in longitude and latitude."""
    return (
        crs.is_geographic and not crs.is_derived and crs.axis_info[0].unit_name.lower().startswith("degree")
    )


def is_projected(stated: str | None) -> bool:
    """False for a CRS that is not known, which `choose_crs` refuses."""
    try:
        return stated is not None and _parse(stated, "").is_projected
    except InputError:
        return False


def lon_lat_mapper(crs: pyproj.CRS, place: str) -> ToLonLat:
    if crs.equals(WGS84, ignore_axis_order=True):
        return lambda lon_lat, _: _snapped(lon_lat)
    try:
        with _offline():
            transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{place}: its CRS, {quote(crs.name)}, cannot be tied to the Earth. Set `crs`."
        ) from None

    @_offline()
    def project(xy: Coordinates, _: object) -> Coordinates:
        return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))

    def shift_datum(lon_lat: Coordinates, _: object) -> Coordinates:
        lon_lat = _snapped(lon_lat)
        shift = project(lon_lat, None) - lon_lat
        shift[:, 0] = (shift[:, 0] + 180) % 360 - 180  # PROJ wraps longitudes, which would tear a ring.
        return lon_lat + shift

    return shift_datum if is_in_degrees(crs) else project


@contextmanager
def _offline() -> Iterator[None]:
    """With PROJ_NETWORK=ON, PROJ would fetch the grids of a datum, and a plan would depend on a server.

    pyproj has no such switch for one transformer, so the host program's setting is put back at once.
    """
    if not pyproj.network.is_network_enabled():
        yield
        return
    pyproj.network.set_network_enabled(False)
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(True)


def _parse_declared(definition: Any, place: str) -> pyproj.CRS:
    if isinstance(definition, str) and _NAMES_A_FILE.search(definition):
        raise InputError(f"{place}: its CRS refers to another file, which is not read. Export it in WGS84.")
    return _parse(definition, place)


def _parse(definition: Any, place: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(definition)
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(
            f'{place}: {quote(definition)} is no known CRS. Give a code such as "EPSG:32633".'
        ) from None
    if crs.is_compound:  # Heights are not read.
        crs = crs.sub_crs_list[0]
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{place}: {quote(crs.name)} is neither a geographic nor a projected CRS.")
    return crs


def _snapped(lon_lat: Coordinates) -> Coordinates:
    edge = np.copysign([180.0, 90.0], lon_lat)
    return np.where(np.abs(lon_lat - edge) < _ROUNDING_DEG, edge, lon_lat)


def _off_the_globe(shapes: Shapes) -> NDArray[np.bool_]:
    _, south, _, north = extents(shapes)
    return (np.maximum(north, -south) > 90 + _ROUNDING_DEG) | past_the_seam(shapes)


def _check_degrees(shapes: Shapes, locate: Callable[[int], str], is_declared: bool) -> None:
    off = _off_the_globe(shapes)
    if not off.any():
        return
    index = int(np.argmax(off))
    xy = shapely.get_coordinates(shapes[index])
    x, y = xy[np.argmax((np.abs(xy) / [360, 90]).max(axis=1))]
    if (np.abs(xy) <= [90, 360]).all():
        cause = f"latitude {y:g} at longitude {x:g} is beyond 90°. "
        cause += "If the two are swapped, set `swap_lon_lat = true`"
    elif max(abs(x), abs(y)) < 1000:
        cause = f"longitude {x:g}, latitude {y:g} is not on the globe. Mend it"
    else:
        claim = "though its CRS is" if is_declared else "and the file names no CRS"
        cause = (
            f'({x:.0f}, {y:.0f}) is not in degrees, {claim}. Give the true one, as in `crs = "EPSG:32633"`'
        )
    raise InputError(f"{locate(index)}: {cause}.")


def _check_projected(shapes: Shapes, locate: Callable[[int], str], crs: pyproj.CRS, place: str) -> None:
    xy, shape_of = shapely.get_coordinates(shapes, return_index=True)
    is_mapped = (np.abs(lon_lat_mapper(crs, place)(xy, shape_of)) <= [540, 90 + _ROUNDING_DEG]).all(axis=1)
    if not is_mapped.all():
        first = np.argmin(is_mapped)
        x, y = xy[first]
        raise InputError(
            f"{locate(shape_of[first])}: ({x:g}, {y:g}) is nowhere in {crs.name}. Check the CRS."
        )
    if crs.is_projected and xy.any() and (np.abs(xy) <= [180, 90]).all():
        warn(f"{place}: the coordinates look like degrees, but were read in {crs.name}. Check the CRS.")
