"""The functions that Dask runs. Only workers import this module.

Missions travel as bytes that only a worker opens. The table of targets travels apart, once, and stays
pickled, since GEOS prepares shapes in place and a worker's threads could share them.
"""

import pickle
from dataclasses import replace

from swathplan.pipelines.api.solving import SolverSettings
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.store import DesignResult, release
from swathplan.pipelines.studies.workers import evaluation
from swathplan.pipelines.studies.workers.compile_lock import share_compile_lock
from swathplan.pipelines.studies.workers.evaluation import Geometry


def find_geometry(client_release: str, design: bytes, targets: bytes) -> Geometry:
    return evaluation.find_geometry(_unpack(client_release, design, targets)[0])


def evaluate(client_release: str, design: bytes, targets: bytes, geometry: Geometry | None) -> DesignResult:
    """With no `geometry`, the design finds its own."""
    mission, search = _unpack(client_release, design, targets)
    return evaluation.evaluate(mission, search, geometry or evaluation.find_geometry(mission))


def _unpack(client_release: str, design: bytes, targets: bytes) -> tuple[Mission, SolverSettings]:
    if release() != client_release:
        raise RuntimeError(f"a worker has swathplan {release()}. Install {client_release} there")
    share_compile_lock()
    mission, search = pickle.loads(design)
    return replace(mission, targets=pickle.loads(targets)), search
