"""One map layer as a file, in the format that the file's ending names."""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd

from swathplan.errors import InputError
from swathplan.pipelines.results.formats import geojson_text

LayerWriter = Callable[[gpd.GeoDataFrame, Path], object]

_BY_ENDING: dict[str, LayerWriter] = {
    ".geojson": lambda layer, path: path.write_text(geojson_text(layer), encoding="utf-8"),
}
_BY_ENDING[".json"] = _BY_ENDING[".geojson"]


def layer_writer(path: Path) -> LayerWriter:
    if path.suffix.lower() not in _BY_ENDING:
        raise InputError(f"{path}: the ending names no format. Use one of {', '.join(_BY_ENDING)}.")
    return _BY_ENDING[path.suffix.lower()]
