"""GeoPackage and GeoParquet, which keep the types of columns."""

import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

_GEOPACKAGE_VERSION = "1.2"  # Older releases of QGIS warn about later ones, which add nothing that we use.


def write_geopackage(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """One file with a layer for each table. Lists become JSON text, and times keep milliseconds."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    # GDAL gives a meaning to parts of a path such as `!` and `.zip`, so it never sees the user's.
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / "draft.gpkg"
        try:
            for name, table in tables.items():
                pyogrio.write_dataframe(
                    with_json_lists(table),
                    draft,
                    layer=name,
                    driver="GPKG",
                    promote_to_multi=_is_polygonal(table),
                    dataset_options={"VERSION": _GEOPACKAGE_VERSION},
                )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error
        shutil.copyfile(draft, path)


def write_parquet(table: pd.DataFrame, path: Path) -> None:
    """GeoParquet for a map layer, and plain Parquet for any other table."""
    with path.open("wb") as file:
        table.to_parquet(file, index=False)


def with_json_lists(table: pd.DataFrame) -> pd.DataFrame:
    """The ids in `targets` as a JSON list, which tells them apart whatever they hold."""
    if "targets" not in table:
        return table
    texts = [json.dumps(list(ids), ensure_ascii=False) for ids in table["targets"]]
    return table.assign(targets=pd.array(texts, dtype="str"))


def _is_polygonal(table: pd.DataFrame) -> bool:
    return isinstance(table, gpd.GeoDataFrame) and bool((shapely.get_dimensions(table.geometry) == 2).all())
