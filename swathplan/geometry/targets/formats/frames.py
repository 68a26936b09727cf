"""Data frames and geometries from Python, and GeoParquet."""

import io
import json
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from swathplan.errors import InputError
from swathplan.geometry.targets.formats.tabular import records_layer
from swathplan.geometry.targets.formats.wkb import shape_from_wkb
from swathplan.geometry.targets.layer import Layer, Options, shape_array, shapes_one_by_one
from swathplan.reading import limits


def frame_layer(data: Any, place: str, options: Options) -> Layer:
    """A GeoDataFrame, a GeoSeries, a geometry, or a DataFrame with coordinates or WKT."""
    if isinstance(data, shapely.Geometry):
        return Layer(place, [{}], lambda rows: shape_array([data] * len(rows)), unit="row")
    frame = data.to_frame("geometry") if isinstance(data, pd.Series) else data
    limits.ROWS.check(len(frame), place)
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None:
        return records_layer(_records(frame), place, options)
    shapes = frame.geometry.to_numpy()
    rows = _records(pd.DataFrame(frame).drop(columns=frame.active_geometry_name))
    return Layer(
        place, rows, lambda wanted: shapes[list(wanted)], frame.crs, degrees_by_default=False, unit="row"
    )


def parquet_layer(data: bytes, place: str, options: Options) -> Layer:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        limits.ROWS.check(about.num_rows, place)
        limits.CELLS.check(about.num_rows * about.num_columns, place)
        groups = (about.row_group(group) for group in range(about.num_row_groups))
        limits.UNPACKED_BYTES.check(sum(group.total_byte_size for group in groups), place)
        rows, unpacked_bytes = [], 0
        for batch in file.iter_batches(batch_size=64):  # A repeated value is stored once, however long.
            unpacked_bytes += batch.nbytes
            limits.UNPACKED_BYTES.check(unpacked_bytes, place)
            rows += batch.to_pylist()
        geo = json.loads((about.metadata or {}).get(b"geo", "null"))
        column = geo and geo["primary_column"]
        crs = geo and geo["columns"][column].get("crs")
        blobs = [row.pop(column) for row in rows] if geo else []
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{place}: the Parquet file cannot be read ({error}). Export it again.") from None
    if not geo:
        return records_layer(rows, place, options)
    layer = Layer(place, rows, crs=crs and json.dumps(crs), unit="row")
    layer.shapes = lambda wanted: shapes_one_by_one(layer, wanted, lambda row: shape_from_wkb(blobs[row]))
    return layer


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    names = [str(name) for name in frame.columns]
    cells = frame.astype(object).where(frame.notna(), None).to_numpy()
    return [dict(zip(names, row, strict=True)) for row in cells]
