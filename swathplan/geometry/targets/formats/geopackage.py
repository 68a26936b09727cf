"""GeoPackages, vetted before GDAL opens them."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

from swathplan.errors import InputError, warn
from swathplan.geometry.targets.formats.gdal import copies, read_layer
from swathplan.geometry.targets.layer import Layer, Options, choose_layers

_PLAIN_SQL = re.compile(
    r'CREATE (?:TABLE|TRIGGER|INDEX|UNIQUE INDEX|VIRTUAL TABLE (?:\w+|"[^"]+"|\[[^]]+]) USING rtree)\b',
    re.IGNORECASE,
)


def geopackage_layers(data: bytes, journal: bytes | None, place: str, options: Options) -> list[Layer]:
    """`journal` is the -wal file, which holds the latest edits while a GIS has the file open."""
    with copies({"layers.gpkg": data, "layers.gpkg-wal": journal or b""}, place) as folder:
        path = folder / "layers.gpkg"
        chosen = choose_layers(_plain_tables(path, place), options.layers, place)
        return [read_layer(str(path), name, f"{place}, layer {name!r}") for name in chosen]


def _plain_tables(path: Path, place: str) -> list[str]:
    """A GeoPackage's feature tables. A view runs the file's own SQL, and a virtual table can open files."""
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        views = set()
        for name, sql in database.execute("SELECT lower(name), sql FROM sqlite_master WHERE sql != ''"):
            if sql.startswith("CREATE VIEW ") and not name.startswith(("gpkg", "rtree")):
                views.add(name)
            elif not _PLAIN_SQL.match(sql):
                raise InputError(
                    f"{place}: it has virtual tables, which can read other files. Export the layer."
                )
        tables = [name for (name,) in database.execute("SELECT table_name FROM gpkg_geometry_columns")]
    if skipped := [name for name in tables if str(name).lower() in views]:
        warn(f"the SQL views {skipped} are not read. Export them as layers.")
    return [str(name) for name in tables if name not in skipped]
