"""From `[[stations]]` blocks to stations with unique names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from swathplan.errors import InputError
from swathplan.geometry.targets.layer import Layer
from swathplan.geometry.targets.placing import place_shapes
from swathplan.orbits.contacts import Station
from swathplan.pipelines.scenario.model import Scenario, Stations
from swathplan.pipelines.scenario.naming import made_unique
from swathplan.pipelines.scenario.rows import Cells, chosen_rows, has_digit
from swathplan.pipelines.scenario.sources import Sources
from swathplan.reading import limits


def resolve_stations(scenario: Scenario, sources: Sources) -> tuple[Station, ...]:
    stations: list[Station] = []
    for index, block in enumerate(scenario.stations):
        stations += _block_stations(block, f"stations.{index}", sources)
        limits.STATIONS.check(len(stations), scenario.origin)
    names = made_unique([station.name or f"station-{number}" for number, station in enumerate(stations, 1)])
    return tuple(replace(station, name=name) for station, name in zip(stations, names, strict=True))


def _block_stations(block: Stations, key: str, sources: Sources) -> list[Station]:
    if block.lon is not None and block.lat is not None:
        lon_deg = block.lon - 360 if block.lon > 180 else block.lon
        return [Station(block.name or "", lon_deg, block.lat, block.min_elevation_deg, block.antennas)]
    layers = sources.layers(block, key)
    chosen = zip(layers, chosen_rows(layers, block.where), strict=True)
    stations = [station for layer, rows in chosen for station in _layer_stations(layer, rows, block)]
    if not stations:
        raise InputError(f"{layers[0].place}: no row has a point to put a station on.")
    return stations


def _layer_stations(layer: Layer, wanted: Sequence[int], block: Stations) -> Iterator[Station]:
    limits.STATIONS.check(len(wanted), layer.place)
    shapes, rows = place_shapes(layer, wanted, block.crs, block.swap_lon_lat, points_only=True)
    cells = Cells(layer, rows.tolist(), block)
    names = cells.texts("name")
    if block.name and all(names):
        raise InputError(f'{layer.place}: to choose a station, write where = {{ name = ["{block.name}"] }}.')
    cells.skip_unless("min_elevation_deg", has_digit, "a number")
    cells.skip_unless("antennas", has_digit, "a number")
    masks_deg = cells.numbers("min_elevation_deg", lambda value: -5 <= value < 90, "from -5 to below 90")
    counts = cells.numbers("antennas", lambda value: value in range(1, 1_001), "a whole number from 1")
    ids = cells.texts("id")
    for point, name, id_, mask_deg, count in zip(shapes, names, ids, masks_deg, counts, strict=True):
        mask_deg = block.min_elevation_deg if mask_deg is None else mask_deg
        yield Station(
            name or block.name or id_ or "", point.x, point.y, mask_deg, int(count or block.antennas)
        )
