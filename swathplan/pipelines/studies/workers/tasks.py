"""The functions that Dask runs. Only workers import this module.

Missions travel as bytes that only a worker opens. The table of targets travels apart, once, and stays
pickled, since GEOS prepares shapes in place and a worker's threads could share them.
"""

import pickle
from dataclasses import replace
from typing import Any

from swathplan.pipelines.studies.store import DesignResult, release
from swathplan.pipelines.studies.workers import evaluation, surveying
from swathplan.pipelines.studies.workers.compile_lock import share_compile_lock
from swathplan.pipelines.studies.workers.evaluation import Geometry


def find_geometry(client_release: str, work: bytes, targets: bytes) -> Geometry:
    [mission], *_ = _unpack(client_release, work, targets)
    return evaluation.find_geometry(mission)


def evaluate(
    client_release: str, work: bytes, targets: bytes, geometry: Geometry | None
) -> list[DesignResult]:
    """With no `geometry`, the design finds its own, and keeps it if it comes with a key."""
    [mission], search, asked, key = _unpack(client_release, work, targets)
    if geometry is None:
        geometry = evaluation.remembered_geometry(mission, key) if key else evaluation.find_geometry(mission)
    return [evaluation.evaluate(mission, search, geometry, asked)]


def survey(client_release: str, work: bytes, targets: bytes) -> list[DesignResult]:
    return surveying.survey(*_unpack(client_release, work, targets))


def _unpack(client_release: str, work: bytes, targets: bytes) -> list[Any]:
    """The missions with their targets put back, and then the rest of the work."""
    if release() != client_release:
        raise RuntimeError(f"a worker has swathplan {release()}. Install {client_release} there")
    share_compile_lock()
    (missions, *rest), table = pickle.loads(work), pickle.loads(targets)
    return [[replace(mission, targets=table) for mission in missions], *rest]
