"""KML 2.2 for Google Earth: a folder for each layer, and a time span on all that has one."""

import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import geopandas as gpd
import numpy as np
import shapely

from swathplan.pipelines.outputs.exports.features import STYLES, Feature, Style, features, rings_deg
from swathplan.pipelines.scenario.naming import free_name

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# GDAL makes fields of these names from a placemark's own elements, and a balloon looks some of them up.
_OWN_FIELDS = {
    *("name", "description", "snippet", "address", "timestamp", "begin", "end"),
    *("altitudemode", "tessellate", "extrude", "visibility", "draworder", "icon"),
}


def kml_text(name: str, layers: Mapping[str, gpd.GeoDataFrame]) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", name)
    document.extend(_style(key, style) for key, style in STYLES.items())
    for layer_name, layer in layers.items():
        folder = SubElement(document, "Folder")
        _add(folder, "name", layer_name)
        folder.extend(_placemark(feature) for feature in features(layer_name, layer))
    body = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode")).replace("\r", "&#13;")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def _style(key: str, style: Style) -> Element:
    element = Element("Style", id=key)
    blue_green_red = style.colour[5:7] + style.colour[3:5] + style.colour[1:3]
    for kind, opacity in (("IconStyle", 1.0), ("LineStyle", 1.0), ("PolyStyle", style.opacity)):
        _add(element, f"{kind}/color", f"{round(255 * opacity):02x}{blue_green_red}".lower())
    # The usual balloon would also show the name and the data, and read them as HTML.
    _add(element, "BalloonStyle/text", "$[description]")
    return element


def _placemark(feature: Feature) -> Element:
    placemark = Element("Placemark")
    placemark.tail = "\n"
    _add(placemark, "name", feature.name)
    _add(placemark, "description", feature.description)
    if feature.span:
        span = SubElement(placemark, "TimeSpan")
        _add(span, "begin", feature.span[0])
        _add(span, "end", feature.span[1])
    _add(placemark, "styleUrl", f"#{feature.style}")
    data = SubElement(placemark, "ExtendedData")
    for key, value in _extended_data(feature).items():
        _add(SubElement(data, "Data", name=key), "value", str(value))
    holder = SubElement(placemark, "MultiGeometry") if len(feature.parts) > 1 else placemark
    holder.extend(_geometry(part) for part in feature.parts)
    return placemark


def _extended_data(feature: Feature) -> dict[str, Any]:
    """The properties that have no element of their own, under names that no reader takes for one."""
    shown = ("start", "end") if feature.span else ("name",) if feature.style == "stations" else ()
    taken, data = _OWN_FIELDS | {key.casefold() for key in feature.properties}, {}
    for key, value in feature.properties.items():
        if key not in shown:
            data[free_name(key, taken) if key.casefold() in _OWN_FIELDS else key] = value
    return data


def _geometry(part: shapely.Geometry) -> Element:
    element = Element(part.geom_type)
    if isinstance(part, shapely.Point):
        _add(element, "coordinates", _coordinates(shapely.get_coordinates(part)))
        return element
    _add(element, "tessellate", "1")
    for number, ring in enumerate(rings_deg(part)):
        side = "innerBoundaryIs" if number else "outerBoundaryIs"
        _add(element, f"{side}/LinearRing/coordinates", _coordinates(ring))
    return element


def _coordinates(points_deg: np.ndarray) -> str:
    return " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in points_deg.tolist())


def _add(parent: Element, path: str, text: str) -> None:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = text
