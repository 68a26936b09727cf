"""What a study hands to whatever plans its designs, and how this process plans them itself."""

from collections.abc import Callable, Generator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.store import DesignResult
from swathplan.runtime.progress import LISTENER, Listener

if TYPE_CHECKING:
    from swathplan.pipelines.api.solving import SolverSettings

FIRST_PROGRESS = "Planning the designs (a first run also compiles the search)"


class Job(NamedTuple):
    """A checked design that has to be planned. Its mission is built when its turn comes, and not kept."""

    key: str
    geometry_key: str
    mission: Callable[[], Mission]
    search: "SolverSettings"


Results = Generator[tuple[Job, DesignResult | Exception], None, None]  # in the order that the jobs finish


def run_here(jobs: Sequence[Job]) -> Results:
    """Plan jobs one after another. Neighbours with one geometry share it."""
    from swathplan.pipelines.studies.workers.evaluation import Geometry, evaluate, find_geometry

    shared: dict[str, Geometry] = {}
    for job in jobs:
        result: DesignResult | Exception
        token = LISTENER.set(Listener())  # The stages of one design would drown the study's own progress.
        try:
            mission = job.mission()
            if job.geometry_key not in shared:
                shared.clear()
                shared[job.geometry_key] = find_geometry(mission)
            result = evaluate(mission, job.search, shared[job.geometry_key])
        except Exception as error:
            result = error
        finally:
            LISTENER.reset(token)
        yield job, result
