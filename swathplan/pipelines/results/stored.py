"""Reads a folder of results back."""

from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from swathplan.errors import InputError
from swathplan.pipelines.results.folder import finish_move
from swathplan.pipelines.results.formats import read_csv, read_geojson
from swathplan.pipelines.results.plan import FORMAT_VERSION, Plan
from swathplan.planning.files import read_json
from swathplan.reading.hints import quote

_STRIP = {
    "satellite": "text",
    "start": "time",
    "end": "time",
    "duration_s": "number",
    "direction": "text",
    "roll_deg": "number",
    "volume_gbit": "number",
}
_DOWNLINK = {"satellite": "text", "station": "text", "start": "time", "end": "time", "volume_gbit": "number"}
_RESOURCE = {"satellite": "text", "resource": "text", "time": "time", "level": "number"}
_LAYERS = {
    "missed": {"id": "text"},
    "stations": {"name": "text"},
    "segments": _STRIP,
    "shards": {"target": "text"},
}
_CLAIMS = ("objective", "bound", "gap", "coverage_fraction", "acquisitions")

# The checker can do without these, but the map and the report cannot.
_SHOWN_KEYS = (
    *(
        "name",
        "problem",
        "start",
        "end",
        "solver",
        "options",
        "seed",
        "reachable_fraction",
        "reward_fraction",
    ),
    *("bound_scope", "binding_limit", "interrupted", "seconds", "versions", "input_hashes", "satellites"),
    "progress",
)
_SHOWN_COLUMNS = {
    "plan": ("slew_s", "delivered"),
    "targets": ("priority", "area_km2", "reachable_fraction", "reward", "reason"),
    "stations": ("antennas",),
}


def load_plan(folder: str | Path) -> Plan:
    """The plan that `Plan.write` or `swathplan plan` left in a folder."""
    folder = opened(folder)
    summary = read_summary(folder)
    layers = {
        name: read_geojson(folder / f"{name}.geojson", columns, {})
        for name, columns in _LAYERS.items()
        if name in ("missed", "stations") or (folder / f"{name}.geojson").exists()
    }
    plan = Plan(
        acquisitions=read_acquisitions(folder),
        targets=read_targets(folder),
        downlinks=read_downlinks(folder),
        resources=read_csv(folder / "resources.csv", _RESOURCE),
        layers=layers,
        summary=summary,
    )
    _require(folder / "summary.json", summary, _SHOWN_KEYS)
    for stem, columns in _SHOWN_COLUMNS.items():
        _require(folder / f"{stem}.geojson", plan.tables[stem], columns)
    return plan


def _require(path: Path, found: Container[str], names: Iterable[str]) -> None:
    for name in names:
        if name not in found:
            raise InputError(f"{path}: it has no `{name}`, which swathplan always writes. Plan again.")


def opened(folder: str | Path) -> Path:
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Name the one that `swathplan plan` wrote.")
    finish_move(folder)
    return folder


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    summary = read_json(path).values
    version = summary.get("format_version")
    if type(version) not in (int, float) or version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path}: its `format_version` is {quote(version)}, but this release reads 1 to "
            f"{FORMAT_VERSION}. Upgrade swathplan, or plan again."
        )
    for key in _CLAIMS:
        if type(summary.get(key)) not in (int, float) or abs(summary[key]) > 1e300:
            raise InputError(f"{path}: `{key}` is {quote(summary.get(key))}, but it should be a number.")
    return summary


def read_acquisitions(folder: Path) -> gpd.GeoDataFrame:
    further = {"slew_s": "number", "delivered": "time"}
    return read_geojson(folder / "plan.geojson", {**_STRIP, "targets": "list"}, further)


def read_targets(folder: Path) -> gpd.GeoDataFrame:
    return read_geojson(
        folder / "targets.geojson", {"id": "text", "coverage_fraction": "number"}, {"reason": "text"}
    )


def read_downlinks(folder: Path) -> pd.DataFrame:
    return read_csv(folder / "downlinks.csv", _DOWNLINK)
