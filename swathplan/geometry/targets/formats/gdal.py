"""The formats that GDAL reads for us.

GDAL picks a driver by a file's first bytes, and some drivers open further files or URLs. So it only sees
copies in an empty folder, under names of ours, that begin with a known format's mark or a header of ours.
"""

import json
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

import shapely

from swathplan.errors import InputError, SwathplanWarning, warn
from swathplan.geometry.targets.formats.wkb import CurvedError, shape_from_wkb
from swathplan.geometry.targets.layer import Layer, Options, choose_layers, shapes_one_by_one
from swathplan.reading import limits

_SNIFFED_BYTES = 100_000  # more than any driver looks at
_VERTICES_PER_ARC_POINT = 45  # GDAL draws an arc, which two points add, in steps of 4°.


def flatgeobuf_layers(data: bytes, place: str, options: Options) -> list[Layer]:
    if 0 not in data[:12]:  # A zero byte is what ends the text drivers' search.
        raise InputError(f"{place}: the FlatGeobuf header is damaged. Export it again.")
    with copies({"layer.fgb": data}, place) as folder:
        return _read_chosen(str(folder / "layer.fgb"), place, options)


def geodatabase_layers(tables: Sequence[tuple[str, bytes]], place: str, options: Options) -> list[Layer]:
    named = ((re.search(r"a[0-9a-f]{8}\.gdbtabl[ex]$", name.lower()), data) for name, data in tables)
    files = {f"layers.gdb/{name[0]}": data for name, data in named if name}
    if len(files) < len(tables):
        raise InputError(f"{place}: it holds several geodatabases, or a damaged one. Give one at a time.")
    with copies(files, place) as folder:
        return _read_chosen(str(folder / "layers.gdb"), place, options)


def json_layers(
    driver: str, value: dict[str, Any], crs: str | None, place: str, options: Options
) -> list[Layer]:
    """TopoJSON or Esri JSON, less the members that GDAL could take for links."""
    if value.get("exceededTransferLimit"):
        warn(f"{place}: the server cut this answer short, so some features are missing from it.")
    if driver == "TopoJSON":
        limits.VERTICES.check(_topology_vertices(value), place)
    kept = ("type", "geometryType", "fields", "features", "transform", "objects", "arcs")
    text = json.dumps({key: value[key] for key in kept if key in value})
    with copies({"layers.json": text.encode()}, place) as folder:
        layers = _read_chosen(f"{driver}:{folder / 'layers.json'}", place, options)
    for layer in layers:
        layer.crs, layer.degrees_by_default = crs, True
    return layers


def gml_layers(root: Element, place: str, options: Options) -> list[Layer]:
    data = _rewritten(root, "FeatureCollection", 'xmlns:gml="http://www.opengis.net/gml"')
    with copies({"layers.gml": data}, place) as folder:
        return _read_chosen(str(folder / "layers.gml"), place, options)


def gpx_layers(root: Element, place: str, options: Options) -> list[Layer]:
    kinds = {"waypoints": "wpt", "routes": "rte", "tracks": "trk"}
    present = [name for name, tag in kinds.items() if root.find(tag) is not None]
    with copies({"layers.gpx": _rewritten(root, "gpx", 'version="1.1"')}, place) as folder:
        chosen = choose_layers(present, options.layers, place)
        return [read_layer(str(folder / "layers.gpx"), name, f"{place}, {name}") for name in chosen]


def straightened(curves: Sequence[str], arc_points: int, place: str) -> list[bytes | None]:
    """WKB with straight edges for each text of WKT or hex WKB, drawn as in any file that GDAL reads."""
    import pyogrio.raw

    limits.VERTICES.check(arc_points * _VERTICES_PER_ARC_POINT, place)
    table = "row,shape\n" + "".join(f'0,"{curve}"\n' for curve in curves)
    with copies({"curves.csv": table.encode()}, place) as folder:
        _, _, blobs, _ = pyogrio.raw.read(
            f"CSV:{folder / 'curves.csv'}", force_2d=True, GEOM_POSSIBLE_NAMES="shape", MAX_LINE_SIZE="-1"
        )
    return list(blobs)


def straight_shape(blob: bytes | None, place: str) -> shapely.Geometry | None:
    """The shape of WKB from GDAL, which leaves the curves inside a GeometryCollection as they are."""
    try:
        return shape_from_wkb(blob)
    except CurvedError as curved:
        parts = straightened([part.hex() for part in curved.parts], curved.arc_points, place)
    return shapely.GeometryCollection([shape_from_wkb(part) for part in parts])


@contextmanager
def copies(files: Mapping[str, bytes], place: str) -> Iterator[Path]:
    """A folder with these files, in which GDAL's errors and warnings become ours."""
    from pyogrio import errors  # Loading GDAL takes time that most runs need not spend.

    failures = (
        errors.DataSourceError,
        errors.DataLayerError,
        sqlite3.Error,
        ValueError,
        LookupError,
        TypeError,
    )
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name, data in files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(data)
        try:
            yield Path(folder)
        except InputError:
            raise
        except failures as error:
            cause = str(error).replace(folder, "").partition(";")[0][:200]
            raise InputError(
                f"{place}: the file cannot be read ({cause}). Copy or export it again."
            ) from None
    notes = (note for note in caught if issubclass(note.category, RuntimeWarning | SwathplanWarning))
    for message in list(dict.fromkeys(str(note.message).replace(folder, "") for note in notes))[:5]:
        warn(f"{place}: {message}")


def _read_chosen(source: str, place: str, options: Options) -> list[Layer]:
    import pyogrio

    names = [str(name) for name, kind in pyogrio.list_layers(source) if kind]
    chosen = choose_layers(names, options.layers, place)
    return [
        read_layer(source, name, f"{place}, layer {name!r}" if len(names) > 1 else place) for name in chosen
    ]


def read_layer(source: str, name: str | None, place: str, encoding: str | None = None) -> Layer:
    import pyogrio.raw

    about = pyogrio.read_info(source, layer=name, encoding=encoding, force_feature_count=True)
    limits.ROWS.check(about["features"], place)
    limits.CELLS.check(about["features"] * len(about["fields"]), place)
    about, _, blobs, columns = pyogrio.raw.read(
        source, layer=name, encoding=encoding, force_2d=True, datetime_as_string=True
    )
    if blobs is None:
        raise InputError(f"{place}: the layer has no geometry.")
    fields, values = about["fields"].tolist(), [column.tolist() for column in columns]
    rows = [
        {field: column[row] for field, column in zip(fields, values, strict=True)}
        for row in range(len(blobs))
    ]
    is_undefined = not about["crs"] or "undefined" in about["crs"][:50].lower()
    layer = Layer(
        place, rows, crs=None if is_undefined else about["crs"], degrees_by_default=False, columns=fields
    )
    layer.shapes = lambda wanted: shapes_one_by_one(
        layer, wanted, lambda row: straight_shape(blobs[row], place)
    )
    return layer


def _rewritten(root: Element, tag: str, attributes: str) -> bytes:
    """The XML under a root of ours, with no links left in it."""
    for node in root.iter():
        plain = {key.rpartition("}")[2]: value for key, value in node.attrib.items()}
        node.attrib = {key: value for key, value in plain.items() if key not in ("href", "schemaLocation")}
    body = "".join(tostring(child, encoding="unicode") for child in root)
    return f'<?xml version="1.0"?><{tag} {attributes}>{" " * _SNIFFED_BYTES}{body}</{tag}>'.encode()


def _topology_vertices(topology: dict[str, Any]) -> int:
    """An upper estimate. An arc is stored once, however many outlines use it."""
    arcs = topology.get("arcs")
    lengths = [len(arc) if isinstance(arc, list) else 0 for arc in arcs] if isinstance(arcs, list) else []

    def count(value: Any, in_arcs: bool) -> int:
        if isinstance(value, dict):
            return sum(count(inner, key == "arcs") for key, inner in value.items())
        if isinstance(value, list):
            return sum(count(inner, in_arcs) for inner in value)
        is_arc = in_arcs and isinstance(value, int) and -len(lengths) <= value < len(lengths)
        return lengths[max(value, ~value)] if is_arc else 0

    return count(topology.get("objects"), False)
