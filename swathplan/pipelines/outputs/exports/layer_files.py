"""One map layer as a file, in the format that the file's ending names."""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd

from swathplan.errors import InputError
from swathplan.pipelines.outputs.exports.czml import czml_text
from swathplan.pipelines.outputs.exports.databases import write_geopackage, write_parquet
from swathplan.pipelines.outputs.exports.kml import kml_text
from swathplan.pipelines.plans.folder import text_writer
from swathplan.pipelines.plans.formats import geojson_text

LayerWriter = Callable[[gpd.GeoDataFrame, Path], object]

_LAYER_NAME = "swaths"


def layer_writer(path: Path) -> LayerWriter:
    if path.suffix.lower() not in _BY_ENDING:
        raise InputError(f"{path}: the ending names no format. Use one of {', '.join(_BY_ENDING)}.")
    return _BY_ENDING[path.suffix.lower()]


def _as_text(make_text: Callable[[gpd.GeoDataFrame], str]) -> LayerWriter:
    return lambda layer, path: text_writer(lambda: make_text(layer))(path)


_BY_ENDING: dict[str, LayerWriter] = {
    ".geojson": _as_text(geojson_text),
    ".json": _as_text(geojson_text),
    ".gpkg": lambda layer, path: write_geopackage({_LAYER_NAME: layer}, path),
    ".parquet": write_parquet,
    ".geoparquet": write_parquet,
    ".kml": _as_text(lambda layer: kml_text(_LAYER_NAME, {_LAYER_NAME: layer})),
    ".czml": _as_text(lambda layer: czml_text(_LAYER_NAME, {_LAYER_NAME: layer})),
}
