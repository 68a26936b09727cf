"""What a study hands to whatever measures its designs."""

import math
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from swathplan.errors import SwathplanWarning
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.store import DesignResult
from swathplan.runtime.cores import one_core

if TYPE_CHECKING:
    from swathplan.pipelines.api.solving import SolverSettings

FIRST_PROGRESS = "Starting on the designs (a first run also compiles)"


class Asked(NamedTuple):
    """What the study needs to know of a design. By default, all its figures."""

    exact_reach: bool = False  # `reachable_fraction` as a plan has it, and not from revisit's places
    most_wait_s: float = math.inf  # A design with a longer wait is ruled out.
    floors: Mapping[str, float] = {}  # So is one that cannot reach these, by metric.
    floors_suffice: bool = False  # A search may end once its plan has them all.


class PlanJob(NamedTuple):
    """A checked design that has to be planned. Its mission is built when its turn comes, and not kept."""

    key: str
    geometry_key: str
    mission: Callable[[], Mission]
    search: "SolverSettings"
    asked: Asked = Asked()
    is_shared: bool = False  # whether the job before or after it has the same geometry
    may_recur: bool = False  # whether a later one may

    @property
    def keys(self) -> list[str]:
        return [self.key]


class SurveyJob(NamedTuple):
    """Designs with the same targets and horizon, to be measured by their geometry."""

    keys: list[str]
    missions: list[Mission]
    setting_keys: list[str]
    asked: Asked


Job = PlanJob | SurveyJob
Results = Generator[tuple[Job, list[DesignResult] | Exception], None, None]  # in the order that they finish
Run = Callable[[Iterable[Job]], Results]  # It takes each job only when it has room for it.


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Work on one core. Afterwards the list holds what the work warned of."""
    messages: list[str] = []
    with one_core(), warnings.catch_warnings(record=True, action="always") as caught:
        yield messages
    messages += dict.fromkeys(str(each.message) for each in caught or () if each.category is SwathplanWarning)
