"""Map layers as a virtual globe shows them: named, coloured and each with a table for a balloon."""

from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.pipelines.outputs.exports.databases import with_json_lists
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.plans.formats import with_text_times
from swathplan.pipelines.plans.plan import PlanData

_LONGEST_EDGE_DEG = 1.0  # A globe joins corners by great circles, and our edges are straight on a flat map.


class Style(NamedTuple):
    colour: str  # as #rrggbb
    opacity: float  # of the fill


STYLES = {
    "ascending": Style(colours.ASCENDING, 0.5),
    "descending": Style(colours.DESCENDING, 0.5),
    "targets": Style("#ffffff", 0.1),
    "missed": Style(colours.MISSED, 0.6),
    "stations": Style(colours.STATION, 1.0),
    "downlinks": Style(colours.STATION, 1.0),
    "periods": Style("#ffffff", 1.0),
}


class Feature(NamedTuple):
    name: str
    style: str  # a key of STYLES
    properties: dict[str, Any]  # plain values, with times as text and nothing missing
    parts: list[shapely.Geometry]  # points and polygons
    span: tuple[str, str] | None  # its start and end, if it has a time

    @property
    def description(self) -> str:
        """Globes take this as HTML, so the names and values in it are escaped."""
        rows = (
            f"<tr><th>{escape(key)}</th><td>{escape(str(value))}</td></tr>"
            for key, value in self.properties.items()
        )
        return f"<table>{''.join(rows)}</table>"


def globe_layers(plan: PlanData) -> dict[str, gpd.GeoDataFrame]:
    """The plan without its candidates, with each download at its station and each period at its target."""
    stations = plan.layers["stations"]
    sites = stations.geometry.to_numpy()[pd.Index(stations["name"]).get_indexer(plan.downlinks["station"])]
    layers = {
        "acquisitions": plan.acquisitions,
        "targets": plan.targets,
        "missed": plan.layers["missed"],
        "stations": stations,
        "downlinks": gpd.GeoDataFrame(plan.downlinks, geometry=sites, crs=stations.crs),
    }
    if plan.periods is not None:
        target = pd.Index(plan.targets["id"]).get_indexer(plan.periods["target"])
        places = shapely.point_on_surface(plan.targets.geometry.to_numpy())[target]
        layers["periods"] = gpd.GeoDataFrame(plan.periods, geometry=places, crs=plan.targets.crs)
    return layers


def features(layer_name: str, layer: gpd.GeoDataFrame) -> Iterator[Feature]:
    plain = with_text_times(with_json_lists(pd.DataFrame(layer.drop(columns="geometry"))))
    shapes = shapely.orient_polygons(shapely.segmentize(layer.geometry.to_numpy(), _LONGEST_EDGE_DEG))
    for row, shape in zip(plain.to_dict("records"), shapes, strict=True):
        properties = {str(key): value for key, value in row.items() if not pd.isna(value)}
        parts = shapely.get_parts(shapely.get_parts(shape))
        drawn = ~shapely.is_empty(parts) & np.isin(shapely.get_dimensions(parts), (0, 2))
        # A target's further columns are the user's, and mean nothing here whatever they are called.
        ours = {"id": properties["id"]} if layer_name == "targets" else properties
        span = (ours["start"], ours["end"]) if "start" in ours else None
        yield Feature(_name(ours), ours.get("direction", layer_name), properties, list(parts[drawn]), span)


def rings_deg(polygon: shapely.Polygon) -> list[np.ndarray]:
    """The outer ring and then the holes, to a centimetre."""
    return [shapely.get_coordinates(ring).round(7) for ring in shapely.get_rings(polygon)]


def _name(properties: dict[str, Any]) -> str:
    if "station" in properties:
        return f"{properties['satellite']} to {properties['station']}"
    if "satellite" in properties:
        return f"{properties['satellite']} {properties['start']}"
    if "period" in properties:
        return f"{properties['target']}, period {properties['period']}"
    return properties.get("id", properties.get("name", ""))
