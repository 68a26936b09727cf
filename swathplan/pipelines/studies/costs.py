"""What a design costs at the user's unit prices."""

import math
from collections.abc import Mapping
from typing import Any

from swathplan.pipelines.scenario.fleet import altitude_km_of
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.satellites import Satellites
from swathplan.pipelines.studies import paths
from swathplan.pipelines.studies.definition import Settings, UnitPrices
from swathplan.pipelines.studies.designs import Design
from swathplan.pipelines.studies.sharing import SATELLITE_LIMITS


def cost(settings: Settings, design: Design, scenario: Scenario, record: Mapping[str, Any]) -> float:
    """With no prices, the number of satellites. NaN where a priced limit is absent, and so has no end."""
    if not settings.is_priced:
        return float(record["satellite_count"])
    prices = settings.prices or UnitPrices()
    total = (
        (design.variant.cost if design.variant else 0.0)
        + prices.satellite * record["satellite_count"]
        + prices.plane * record["plane_count"]
        + prices.station * record["station_count"]
        + prices.gbit * record.get("sent_gbit", 0.0)
    )
    for block, count in zip(scenario.satellites, record["satellites_by_block"], strict=True):
        keys = _keys_of(block, scenario) if prices.per_satellite else {}
        for path, price in prices.per_satellite.items():
            amount = paths.lookup(keys, path)
            if amount is None and price and path.partition(".")[0] in SATELLITE_LIMITS:
                return math.nan
            total += count * price * (amount or 0.0)
    return float(f"{total:.12g}")  # without the noise of binary fractions


def _keys_of(block: Satellites, scenario: Scenario) -> dict[str, Any]:
    """With the figures that a pattern's other keys imply."""
    keys = block.model_dump()
    if pattern := block.walker:
        keys["walker"] |= {
            "satellites": pattern.count,
            "satellites_per_plane": pattern.count // pattern.planes,
            "altitude_km": altitude_km_of(pattern, scenario.start),
        }
    return keys
