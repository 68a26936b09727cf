"""A file of places, told by its content. GDAL never gets to guess, since some of its formats are links."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Protocol

from swathplan.errors import InputError
from swathplan.geometry.targets.formats import gdal, geojson, geopackage, kml, shapefile, tabular
from swathplan.geometry.targets.formats.frames import parquet_layer
from swathplan.geometry.targets.layer import Layer, Options, choose_layers
from swathplan.reading.archives import Archive, is_zip
from swathplan.reading.files import decode
from swathplan.reading.hints import quote
from swathplan.reading.markup import declared_encoding, parse_json, parse_xml, refuse_web_page

_EXPORT = "Export it as GeoJSON, GeoPackage, Shapefile, KML or CSV."
_ENCODING_MEND = 'Save it as UTF-8, or give the block an `encoding`, such as "cp1251".'
_REFUSED_STARTS = {
    b"\xd0\xcf\x11\xe0": "this is an old or a locked Excel workbook. Save it as xlsx or CSV.",
    b"\x1f\x8b": "it is compressed with gzip. Unpack it first.",
    b"7z\xbc\xaf": "this is a 7z archive. Unpack it first.",
    b"Rar!": "this is a RAR archive. Unpack it first.",
    b"II*\x00": f"this is a picture, not an outline. {_EXPORT}",
    b"!table": f"MapInfo tables can point to other files, and are not read. {_EXPORT}",
    b"version https://git-lfs": "this is only a Git LFS pointer. Run `git lfs pull`.",
}
# An archive often has one layer in several formats. The best rank is read.
_RANKED_SUFFIXES = (
    (".shp", ".gpkg", ".geojson", ".fgb", ".parquet"),
    (".kml", ".kmz", ".gml", ".gpx", ".topojson"),
    (".json", ".csv", ".tsv", ".xlsx", ".wkt", ".zip"),
)


class Container(Protocol):
    """A folder or an archive."""

    place: str

    @property
    def names(self) -> Sequence[str]: ...

    def read(self, name: str) -> bytes: ...


def read_layers(container: Container, name: str, place: str, options: Options) -> list[Layer]:
    """The chosen layers of one file. Only its own side files are read with it."""
    if name.lower().endswith((".dbf", ".shx", ".prj")):
        raise InputError(f"{place}: this is one part of a Shapefile. Name its .shp file.")
    data = container.read(name)
    if data.startswith(b"\x00\x00\x27\x0a"):
        stem = name.rpartition(".")[0] or name
        _check_only_layer(PurePosixPath(stem).name, place, options)
        return [shapefile.shapefile_layer(data, _side_files(container, stem), place, options)]
    if data.startswith(b"SQLite format 3\x00"):
        return geopackage.geopackage_layers(data, _side_files(container, name)("-wal"), place, options)
    if data.startswith(b"fgb\x03fgb"):
        return gdal.flatgeobuf_layers(data, place, options)
    if data.startswith(b"PAR1"):
        return [parquet_layer(data, place, options)]
    if is_zip(data):
        return container_layers(
            Archive(data, place, container if isinstance(container, Archive) else None), options
        )
    for start, cause in _REFUSED_STARTS.items():
        if data.startswith(start):
            raise InputError(f"{place}: {cause}")
    text = decode(data, place, options.encoding or declared_encoding(data), _ENCODING_MEND)
    return _text_layers(text, PurePosixPath(name).stem, place, options)


def container_layers(container: Container, options: Options) -> list[Layer]:
    """The chosen layers of a folder or an archive, which may itself be a workbook or a geodatabase."""
    place, names = container.place, container.names
    if isinstance(container, Archive) and "xl/workbook.xml" in names:
        return tabular.workbook_layers(container, options)
    if "mimetype" in names and "content.xml" in names:
        raise InputError(f"{place}: this is an OpenDocument file. Save it as xlsx or CSV.")
    if tables := [name for name in names if name.lower().endswith((".gdbtable", ".gdbtablx"))]:
        return gdal.geodatabase_layers([(name, container.read(name)) for name in tables], place, options)
    members = _members_by_layer(names)
    if not members:
        raise InputError(f"{place}: there is no file of points or outlines in it. {_EXPORT}")
    if "doc" in members and all(name.lower().endswith(".kml") for name in members.values()):
        return [kml.kmz_layer({name: container.read(name) for name in members.values()}, place, options)]
    if len(members) == 1:  # Then `layer` chooses inside that file.
        chosen, inner = list(members.values()), options
    else:
        chosen = [members[layer] for layer in choose_layers(list(members), options.layers, place)]
        inner = options._replace(layers=None)
    return [layer for name in chosen for layer in read_layers(container, name, f"{place}/{name}", inner)]


def _text_layers(text: str, stem: str, place: str, options: Options) -> list[Layer]:
    if not text.strip():
        raise InputError(f"{place}: the file is empty.")
    refuse_web_page(text, place)
    if re.match(r'[\s\x1e]*(?:\{|\[\s*(?:[\[\]{"\d-]|$))', text):
        return geojson.json_layers(parse_json(text, place), stem, place, options)
    if re.match(r"\s*<[?!\w]", text):
        return _xml_layers(text, place, options)
    _check_only_layer(stem, place, options)
    return [tabular.text_layer(text, place, options)]


def _xml_layers(text: str, place: str, options: Options) -> list[Layer]:
    root = parse_xml(text, place)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return [kml.kml_layer(root, place, options)]
    if root.tag.startswith(("OGR", "VRT", "GDAL")):
        raise InputError(
            f"{place}: this is a GDAL virtual layer, which only points to other data. Name that data."
        )
    if root.tag == "gpx":
        return gdal.gpx_layers(root, place, options)
    if "opengis.net/gml" in text[:20_000]:
        return gdal.gml_layers(root, place, options)
    raise InputError(f"{place}: XML that begins with {quote(root.tag)} is not KML, GML or GPX. {_EXPORT}")


def _members_by_layer(names: Sequence[str]) -> dict[str, str]:
    paths = [PurePosixPath(name.replace("\\", "/")) for name in names]
    members: dict[str, str] = {}
    for suffixes in _RANKED_SUFFIXES:
        if members and suffixes is _RANKED_SUFFIXES[-1]:
            break  # Beside real layers, such files are metadata.
        found = [
            (path.stem, name)
            for path, name in zip(paths, names, strict=True)
            if path.suffix.lower() in suffixes and path.stem not in members
        ]
        count = Counter(stem for stem, _ in found)
        members |= {stem if count[stem] == 1 else name: name for stem, name in found}
    return members


def _side_files(container: Container, stem: str) -> Callable[[str], bytes | None]:
    by_folded = {name.lower(): name for name in container.names} | {name: name for name in container.names}

    def read(suffix: str) -> bytes | None:
        name = by_folded.get(stem + suffix) or by_folded.get(stem.lower() + suffix)
        return container.read(name) if name else None

    return read


def _check_only_layer(name: str, place: str, options: Options) -> None:
    choose_layers([name], options.layers, place)
