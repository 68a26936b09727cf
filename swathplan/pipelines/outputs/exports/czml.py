"""CZML for Cesium. A footprint appears as it is taken and stays, so the coverage grows as the clock runs."""

import json
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from swathplan.pipelines.outputs.exports.features import STYLES, Feature, features, rings_deg

_REPLAY_S = 300.0  # The clock's speed plays any plan in this time.

Packet = dict[str, Any]


def czml_text(
    name: str, layers: Mapping[str, gpd.GeoDataFrame], horizon: tuple[str, str] | None = None
) -> str:
    """A packet for each point and polygon, under a parent for each layer. No id holds a user's name."""
    by_layer = {layer_name: list(features(layer_name, layer)) for layer_name, layer in layers.items()}
    spans = [horizon, *(each.span for listed in by_layer.values() for each in listed)]
    edges = [edge for span in spans for edge in span or ()]
    times = sorted(edges, key=datetime.fromisoformat)

    packets: list[Packet] = [{"id": "document", "name": name, "version": "1.0"}]
    if times:
        packets[0]["clock"] = _clock(times[0], times[-1])
    for layer_name, listed in by_layer.items():
        packets.append({"id": layer_name, "name": layer_name})
        for number, feature in enumerate(listed):
            packets.extend(_packets(layer_name, number, feature, times[-1] if times else ""))
    lines = (json.dumps(packet, ensure_ascii=False, allow_nan=False) for packet in packets)
    return "[\n" + ",\n".join(lines) + "\n]\n"


def _clock(first: str, last: str) -> Packet:
    seconds = (datetime.fromisoformat(last) - datetime.fromisoformat(first)).total_seconds()
    speed = max(1, round(seconds / _REPLAY_S))
    return {"interval": f"{first}/{last}", "currentTime": first, "multiplier": speed, "range": "CLAMPED"}


def _packets(layer_name: str, number: int, feature: Feature, last: str) -> Iterator[Packet]:
    shared = {
        "name": feature.name,
        "parent": layer_name,
        "description": feature.description,
        "properties": feature.properties,
    }
    if feature.span:
        start, end = feature.span
        shared["availability"] = f"{start}/{end if layer_name in ('downlinks', 'periods') else last}"
    for piece, part in enumerate(feature.parts):
        suffix = f"/{piece}" if piece else ""
        yield {"id": f"{layer_name}/{number}{suffix}", **shared, **_graphics(part, feature.style)}


def _graphics(part: shapely.Geometry, style: str) -> Packet:
    colour, opacity = STYLES[style]
    solid, fill = ({"rgba": [*bytes.fromhex(colour[1:]), round(255 * alpha)]} for alpha in (1.0, opacity))
    if isinstance(part, shapely.Point):
        return {
            "position": {"cartographicDegrees": [part.x, part.y, 0.0]},
            "point": {"color": solid, "pixelSize": 16 if style == "downlinks" else 7},
        }
    outer, *holes = (np.pad(ring[:-1], [(0, 0), (0, 1)]).ravel().tolist() for ring in rings_deg(part))
    polygon = {
        "positions": {"cartographicDegrees": outer},
        **({"holes": {"cartographicDegrees": holes}} if holes else {}),
        "height": 0,  # Cesium draws no outline on a polygon that is draped over the terrain.
        "material": {"solidColor": {"color": fill}},
        "outline": True,
        "outlineColor": solid,
    }
    return {"polygon": polygon}
