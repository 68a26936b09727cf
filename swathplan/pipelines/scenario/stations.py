"""From `[[stations]]` blocks to stations."""

from swathplan.orbits.contacts import Station
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.sources import Sources
from swathplan.pipelines.scenario.targets import read_frame


def resolve_stations(scenario: Scenario, sources: Sources) -> tuple[Station, ...]:
    stations = []
    for block in scenario.stations:
        if block.lon is not None and block.lat is not None:
            sites = [(block.name or "station", block.lon, block.lat)]
        else:
            frame = read_frame(scenario, block)
            sites = list(zip(frame["name"], frame.geometry.x, frame.geometry.y, strict=True))
        stations += [Station(*site, block.min_elevation_deg, block.antennas) for site in sites]
    return tuple(stations)
