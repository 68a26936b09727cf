"""NetCDF 3 and 4, through xarray."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from swathplan.errors import InputError
from swathplan.reading.hints import listing, quote, suggest
from swathplan.weather.arrays import array_raster
from swathplan.weather.grids import Raster
from swathplan.weather.libraries import library, refusing_damage
from swathplan.weather.request import Options
from swathplan.weather.units import names_total_cover

_NAMELESS = ("__xarray_dataarray_variable__", "Band1", "band_data")


@contextmanager
def open_netcdf(content: bytes, options: Options, place: str) -> Iterator[Raster]:
    """From memory, where a file that is cut short fails. From disk, NetCDF 3 would read as zeros."""
    xarray, netcdf = library("xarray", place), library("netCDF4", place)
    with netcdf.Dataset("clouds.nc", memory=content) as file:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # on the conventions of variables that are not used
            store = xarray.backends.NetCDF4DataStore(file)
            dataset = xarray.open_dataset(store, decode_times=False, decode_coords="all", cache=False)
        array = chosen_variable(dataset, options.variable, place)
        if content.startswith(b"CDF") and array.size:
            array[(-1,) * array.ndim].load()
        yield array_raster(array, options, place)


def chosen_variable(dataset: Any, name: str | None, place: str) -> Any:
    arrays = {str(key): array for key, array in dataset.data_vars.items() if array.ndim >= 2}
    if name is not None:
        if name not in arrays:
            raise InputError(f"{place}: it has no variable {quote(name)}. {suggest(name, arrays)}")
        return arrays[name]
    named = [key for key, array in arrays.items() if names_total_cover(array.attrs.get("long_name", key))]
    named = [key for key in arrays if key in named or key in _NAMELESS or names_total_cover(key)]
    standard = [key for key in arrays if arrays[key].attrs.get("standard_name") == "cloud_area_fraction"]
    found = standard or named
    if len(found) == 1:
        return arrays[found[0]]
    cause = "several variables may be" if found else "no variable is marked as"
    raise InputError(
        f"{place}: {cause} the total cloud cover. Set `variable`. "
        f"There are: {listing(found or arrays) or 'none'}."
    )


def netcdf_bytes(array: Any, place: str) -> bytes:
    """A DataArray as a file that reads the same."""
    library("netCDF4", place)
    plain = array.drop_encoding().rename("cloud_cover").copy(deep=False)
    for part in (plain, *(plain[key] for key in plain.coords)):
        part.attrs = {key: _attribute(value) for key, value in part.attrs.items() if key != "grid_mapping"}
    with TemporaryDirectory() as folder, refusing_damage(place, "an array to save"):
        plain.to_netcdf(path := Path(folder, "clouds.nc"), engine="netcdf4")
        return path.read_bytes()


def _attribute(value: Any) -> Any:
    is_storable = isinstance(value, str | int | float | list | tuple) or hasattr(value, "dtype")
    return value if is_storable and not isinstance(value, bool) else str(value)
