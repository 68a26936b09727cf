"""GeoPackage and GeoParquet, which keep the types of columns."""

import json
import shutil
import tempfile
from collections.abc import Container, Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from pandas.api.types import infer_dtype, is_list_like

from swathplan.pipelines.scenario.naming import free_name

_GEOPACKAGE_VERSION = "1.2"  # Older releases of QGIS warn about later ones, which add nothing that we use.
_NULLABLE = {"boolean": "boolean", "integer": "Int64"}
# A mixed plan that takes only strips has nothing in the columns of scenes.
_OF_SCENES = ("pitch_deg", "off_nadir_deg", "incidence_deg", "quality", "aim_lon", "aim_lat")
_IF_EMPTY = {**dict.fromkeys(_OF_SCENES, "float64"), "peak": "boolean"}


def write_geopackage(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """One file with a layer for each table. Lists become JSON text, and times keep milliseconds."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    # GDAL gives a meaning to parts of a path such as `!` and `.zip`, so it never sees the user's.
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / "draft.gpkg"
        try:
            for name, table in tables.items():
                plain = _with_distinct_names(with_json_lists(_with_plain_types(table)))
                names = {name.casefold() for name in plain.columns}
                pyogrio.write_dataframe(
                    plain,
                    draft,
                    layer=name,
                    driver="GPKG",
                    promote_to_multi=_is_polygonal(table),
                    dataset_options={"VERSION": _GEOPACKAGE_VERSION},
                    # GDAL would take a user's `fid` for the row's number, and refuse a `geom`.
                    layer_options={"FID": _unused("fid", names), "GEOMETRY_NAME": _unused("geom", names)},
                )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error
        shutil.copyfile(draft, path)


def write_parquet(table: pd.DataFrame, path: Path) -> None:
    """GeoParquet for a map layer, and plain Parquet for any other table."""
    with path.open("wb") as file:
        _with_plain_types(table).to_parquet(file, index=False)


def with_json_lists(table: pd.DataFrame) -> pd.DataFrame:
    """The ids in `targets` as a JSON list, which tells them apart whatever they hold."""
    # A user's own column may have the name too.
    if "targets" not in table or not all(map(is_list_like, table["targets"])):
        return table
    texts = [json.dumps(list(ids), ensure_ascii=False) for ids in table["targets"]]
    return table.assign(targets=pd.array(texts, dtype="str"))


def _with_plain_types(table: pd.DataFrame) -> pd.DataFrame:
    """A loaded plan's columns with gaps may be objects, which would be written as text or with no type."""
    kinds = {
        name: _NULLABLE.get(infer_dtype(cells)) if cells.notna().any() else _IF_EMPTY.get(str(name), "str")
        for name, cells in table.items()
        if cells.dtype == object and len(cells)
    }
    return table.astype({name: kind for name, kind in kinds.items() if kind})


def _with_distinct_names(table: pd.DataFrame) -> pd.DataFrame:
    """SQLite ignores case, so the later of two names that differ only in that gets `user_`."""
    used, labels = set[str](), []
    for name in table.columns:
        labels.append(free_name(str(name), used))
        used.add(labels[-1].casefold())
    return table.rename(columns=dict(zip(table.columns, labels, strict=True)))


def _unused(name: str, taken: Container[str]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


def _is_polygonal(table: pd.DataFrame) -> bool:
    return isinstance(table, gpd.GeoDataFrame) and bool((shapely.get_dimensions(table.geometry) == 2).all())
