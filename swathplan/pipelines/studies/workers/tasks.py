"""The functions that Dask runs. The client imports this module too, so it stays light.

Missions travel as bytes that only a worker opens, and the table of targets travels apart, once.
"""

import pickle
from dataclasses import replace
from functools import cache
from importlib import metadata
from typing import Any


def open_targets(release: str, targets: bytes) -> bytes:
    """Held as bytes, since GEOS prepares shapes in place and a worker's threads could share them."""
    _prepare(release)
    return targets


def find_geometry(release: str, parcel: bytes, targets: bytes) -> Any:
    _prepare(release)
    from swathplan.pipelines.studies.workers import evaluation

    return evaluation.find_geometry(_unpack(parcel, targets)[0])


def evaluate(release: str, parcel: bytes, targets: bytes, geometry: Any) -> dict[str, Any]:
    """With no `geometry`, the design finds its own."""
    _prepare(release)
    from swathplan.pipelines.studies.workers import evaluation

    mission, search = _unpack(parcel, targets)
    return evaluation.evaluate(mission, search, geometry or evaluation.find_geometry(mission))


def _unpack(parcel: bytes, targets: bytes) -> tuple[Any, Any]:
    mission, search = pickle.loads(parcel)
    return replace(mission, targets=pickle.loads(targets)), search


@cache
def _prepare(release: str) -> None:
    if (own := metadata.version("swathplan")) != release:
        raise RuntimeError(f"a worker has swathplan {own}. Install {release} there")
    from swathplan.pipelines.studies.workers.turns import compile_in_turns

    compile_in_turns()
