"""Digests of what a plan stated when it was checked. They tell an edited plan from an untouched one.

They guard against mishaps, not forgery. Stored plans hold them, so what goes into one must never change.
A digest is of values, so it is the same in memory and on disk. A column, key or layer that swathplan does
not write is the user's own and goes into none; nor do the name and the timings.
"""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import shapely

from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.presets import preset_keys
from swathplan.pipelines.scenario.tables import Summary, Tables
from swathplan.pipelines.scenario.terms import NO_TERMS, is_stated

CANDIDATES = ("segments", "shards")
_OF_SOME_PLANS = ("periods", "views", "changes")

_STRIP = ("satellite", "start", "end", "duration_s", "direction", "roll_deg", "volume_gbit", "geometry")
_IMAGE = ("pitch_deg", "off_nadir_deg", "incidence_deg", "quality", "aim_lon", "aim_lat", "mode", "look")
DERIVED = (
    "stereo_set",
    "convergence_deg",
    "clear_probability",
    "expected_clear_gain",
    "expected_reward_gain",
)
COLUMNS = {
    "plan": (*_STRIP, *_IMAGE, "peak", "slew_s", "targets", "delivered", *DERIVED),
    "targets": (
        "id",
        "priority",
        "area_km2",
        "coverage_fraction",
        "expected_clear_fraction",
        "reward",
        "geometry",
    ),
    "missed": ("id", "geometry"),
    "stations": ("name", "antennas", "geometry"),
    "downlinks": ("satellite", "station", "start", "end", "volume_gbit"),
    "resources": ("satellite", "resource", "time", "level"),
    "periods": ("target", "period", "start", "end", "coverage_fraction", "expected_clear_fraction", "reward"),
    "views": ("satellite", "start", "target", "view_start", "view_end", "clear_probability", "geometry"),
    "changes": ("change", "satellite", "start", "end", "targets", "old_satellite", "old_start", "old_end"),
    "segments": (*_STRIP, "selected"),
    "shards": ("target", "area_km2", "reward", "collected", "geometry"),
}
REASONS = ("reachable_fraction", "reason")  # of the targets
_PROOF = ("bound", "bound_scope", "bound_brief", "time_step_s")
_SUMMARY = (
    *("problem", "start", "end", "solver", "options", "seed", "objective", "gap", "coverage_fraction"),
    *("reachable_fraction", "reward_fraction", "acquisitions", "model_objective", "binding_limit"),
    *("interrupted", "edited", "segments", "shards", "shard_method", "lattice_km", "lattice_error"),
    *(
        "requests",
        "windows",
        "input_hashes",
        "satellites",
        "built_until",
        "expected_clear_fraction",
        "simulation",
        "replan",
        "limit_gains",
    ),
)
_PLACES = {
    "reasons": "targets.geojson",
    "proof": "summary.json",
    "summary": "summary.json",
    "downlinks": "downlinks.csv",
    "resources": "resources.csv",
    "periods": "periods.csv",
    "changes": "changes.csv",
}
_NOT_LIMITS = (
    *("name", "problem", "prefer", "time_step_s", "write_candidates", "format_version"),
    *("targets", "stations"),
)


def content_digests(tables: Tables, summary: Summary) -> dict[str, str]:
    """One for each table. What only the search can know has its own: `reasons`, `proof` and `summary`."""
    digests = {stem: _of_table(tables[stem], COLUMNS[stem]) for stem in COLUMNS if stem in tables}
    if "id" in tables.get("targets", ()):
        in_any_order = tables["targets"].sort_values("id", key=lambda ids: ids.astype(str))
        digests["reasons"] = _of_table(in_any_order, REASONS)
    for part, keys in (("proof", _PROOF), ("summary", _SUMMARY)):
        digests[part] = _of_values({key: summary[key] for key in keys if key in summary})
    return digests


def has_digests(summary: Summary) -> bool:
    """Whether it has them, or has lost them. Version 1 had none."""
    return "digests" in summary or summary.get("format_version") != 1


def changed_parts(checked: Any, tables: Tables, summary: Summary) -> list[str]:
    """The parts whose digests are no longer those `checked`. Leaving out the candidates is no change."""
    checked = checked if isinstance(checked, dict) else {}
    now = content_digests(tables, summary)
    needed = [
        stem for stem in COLUMNS if stem not in CANDIDATES and (stem not in _OF_SOME_PLANS or stem in checked)
    ]
    lacking = [stem for stem in needed if stem not in now]
    return [*(part for part, digest in now.items() if checked.get(part) != digest), *lacking]


def file_of(part: str) -> str:
    return _PLACES.get(part, f"{part}.geojson")


def mission_digest(mission: Mission) -> str:
    """The same for two missions only if the same plans are open to both, and earn the same."""
    keys = {key: value for key, value in mission.scenario.to_dict().items() if key not in _NOT_LIMITS}
    # A later release may correct a preset, and the old plan is then for another mission.
    keys["satellites"] = [preset_keys(block) | block for block in keys["satellites"]]
    if clouds := keys.pop("clouds", None):
        keys["clouds"] = [_cloud_keys(block, mission) for block in clouds]
    stations = [
        (each.name, each.lon_deg, each.lat_deg, each.min_elevation_deg, each.antennas)
        for each in mission.stations
    ]
    idle = {"other", *(term for term in NO_TERMS if not is_stated(mission.targets, term).any())}
    targets = _of_table(mission.targets, sorted(set(mission.targets.columns) - idle))
    inputs = list(mission.input_hashes.values())
    past = [mission.past.digest] if mission.past else []
    return _of_values([keys, mission.problem, mission.step_s, stations, targets, inputs, *past])


def clouds_digest(mission: Mission) -> str:
    return _of_values([_cloud_keys(block, mission) for block in mission.scenario.to_dict().get("clouds", ())])


def past_digest(tables: Tables, record: dict[str, Any]) -> str:
    """Of the past's rows, in a fixed order. What later images can change is left out."""
    columns = {**COLUMNS, "plan": (*_STRIP, *_IMAGE, "slew_s", "targets", "delivered", "failed")}
    stated = {stem: table.dropna(axis="columns", how="all") for stem, table in tables.items()}
    return _of_values([record, {stem: _of_table(table, columns[stem]) for stem, table in stated.items()}])


def is_made_for(mission: Mission, summary: Summary) -> bool:
    digests = summary.get("digests")
    return isinstance(digests, dict) and digests.get("scenario") == mission_digest(mission)


def _cloud_keys(block: dict[str, Any], mission: Mission) -> dict[str, Any]:
    """With the content in place of a file's name or an array."""
    from swathplan.weather.arrays import array_digest  # slow to import

    content = array_digest(block["data"]) if "data" in block else mission.input_hashes.get(block["file"])
    return {key: value for key, value in block.items() if key != "data"} | {"file": content}


def _of_values(values: Any) -> str:
    plain = json.loads(json.dumps(values, default=str), parse_int=float)  # 30 and 30.0 are one number
    return _hashed([json.dumps(plain, sort_keys=True).encode()])


def _of_table(table: pd.DataFrame, names: Iterable[str]) -> str:
    present = [name for name in names if name in table] if len(table) else []
    return _hashed(piece for name in present for piece in (name.encode(), _column_bytes(table[name])))


def _column_bytes(column: pd.Series) -> bytes:
    if column.isna().all():
        return b""
    if column.dtype.name == "geometry":
        return _geometry_bytes(column.to_numpy())
    if column.dtype.kind == "M":
        return pd.DatetimeIndex(column).as_unit("us").asi8.astype("<i8").tobytes()
    if column.dtype.kind in "biuf":
        mantissa, exponent = np.frexp(column.to_numpy(dtype=float, na_value=np.nan))
        return _integer_bytes(mantissa * 2**32) + _integer_bytes(np.where(np.isfinite(mantissa), exponent, 0))
    cells = column.astype(object).where(column.notna(), "\1")
    texts = ("\2".join(map(str, cell)) if isinstance(cell, list) else str(cell) for cell in cells)
    return "\0".join(texts).encode(errors="backslashreplace")


def _geometry_bytes(shapes: np.ndarray) -> bytes:
    """To a centimetre. Writing may turn a ring round, so the edges are taken in no order."""
    vertices = np.round(shapely.get_coordinates(shapes) * 1e7)
    edges = np.sort(vertices[1:] + vertices[:-1], axis=0)
    return _integer_bytes(shapely.bounds(shapes) * 1e7) + _integer_bytes(edges)


def _integer_bytes(numbers: np.ndarray) -> bytes:
    """Rounded, with one form for zero and one for NaN."""
    return (np.nan_to_num(np.round(numbers), nan=0.5) + 0.0).astype("<f8").tobytes()


def _hashed(pieces: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()[:16]
