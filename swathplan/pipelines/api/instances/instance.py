"""An instance as users hold it, and the functions that make and solve one."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from swathplan.errors import InputError, SwathplanWarning
from swathplan.phrases import amount, counted
from swathplan.pipelines.api import solving
from swathplan.pipelines.api.attempts import Attempt, checked
from swathplan.pipelines.api.instances import foreign, tables
from swathplan.pipelines.api.instances.solution import Solution
from swathplan.pipelines.api.plan import Plan
from swathplan.pipelines.api.planner import finished
from swathplan.pipelines.api.proof import plain_proof
from swathplan.pipelines.build.instance_files import instance_digest, read_instance, write_instance
from swathplan.pipelines.build.model import MissionModel
from swathplan.pipelines.build.problems import build_model
from swathplan.pipelines.build.sampling import sampling_scope
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.coverage.instance import CoverageInstance
from swathplan.planning.search.stopping import Stop, gap_of
from swathplan.runtime.progress import Stopwatch

if TYPE_CHECKING:
    import networkx as nx

FOREIGN = "external"  # the `solver` of a plan whose solution came from elsewhere


class Instance:
    """A problem for a solver: choose segments that cover shards, or windows that serve requests.

    Get one from `swathplan.build` or `swathplan.load_instance`. Row i of each table is index i of the
    instance, of `incidence` and of a solution. A loaded instance has no geometry.
    """

    def __init__(self, data: Any, model: MissionModel | None = None) -> None:
        self._data, self._model, self._bound = data, model, math.inf
        self._best: Any = None  # of the solutions that `solve` has found

    @property
    def problem(self) -> str:
        """Either "coverage" or "schedule". A mixed fleet is a schedule."""
        return "coverage" if isinstance(self._data, CoverageInstance) else "schedule"

    @cached_property
    def segments(self) -> gpd.GeoDataFrame:
        """In coverage: each one's satellite, time, roll, `leg`, `cost`, and the `reward` it earns alone."""
        return tables.segments(self._only("coverage", "segments"), self._model)

    @cached_property
    def shards(self) -> gpd.GeoDataFrame:
        """Each earns its `reward` once, if any segment or window that shows it is chosen."""
        return tables.shards(self._data, self._model)

    @cached_property
    def windows(self) -> gpd.GeoDataFrame:
        """In a schedule: each one's `request`, satellite and starts, and the `reward` that it earns alone."""
        return tables.windows(self._only("schedule", "windows"), self._model)

    @cached_property
    def requests(self) -> gpd.GeoDataFrame:
        """In a schedule: a solution takes at most one window of each."""
        return tables.requests(self._only("schedule", "requests"), self._model)

    @property
    def leg_capacity(self) -> NDArray[np.float64]:
        """In coverage: what the segments of each leg may cost together."""
        return self._only("coverage", "leg_capacity").leg_capacity.copy()

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """Segments by shards, or windows by requests and then shards. Under clouds an entry is a chance."""
        return self._data.rewards.shows.astype(float)

    def flow_network(self) -> "nx.DiGraph":
        """Knight and Smith's network for a coverage instance, from "source" to "sink"."""
        from swathplan.planning.coverage.solvers import flow_graph

        if self.problem != "coverage" or self._data.days is not None:
            raise InputError("only a coverage instance with no clouds has a flow network.")
        return flow_graph(self._data)

    def write(self, path: str | Path) -> None:
        """Write the JSON file that `swathplan build` does."""
        write_instance(Path(path), self._data)

    def write_mps(self, path: str | Path) -> None:
        """Write the integer program. Its variable `x7` is 1 if segment or window 7 is chosen."""
        from swathplan.pipelines.api.instances.mps import write_mps

        write_mps(self._data, Path(path))

    def plan(self, solution: Solution | str | Path | Iterable[Any]) -> Plan:
        """The checked and scored plan of any solution: ours, a JSON file, or a list of indices.

        A schedule's list may hold pairs of a window and its start in seconds. Missing starts and downlinks
        are found. The bound is the tightest that `swathplan.solve` has proved on this object, or else the
        reward of all in view. Raises `PlanRejectedError`, with the `violations`, if it breaks a rule.
        """
        if self._model is None:
            raise InputError(
                "a loaded instance has no orbits. Use `swathplan.build(scenario).plan(solution)`."
            )
        settings, clock = solving.SolverSettings(FOREIGN), Stopwatch()
        if isinstance(solution, Solution):
            if solution._run["instance"] != self.digest:
                raise InputError(f"the solution: {foreign.ELSEWHERE}")
            data, run = solution._data, solution._run
            settings = solving.SolverSettings(run["solver"], seed=run["seed"], options=run.get("options", {}))
        elif isinstance(solution, str | os.PathLike):
            data = foreign.from_file(self._data, self.digest, Path(solution))
        else:
            data = foreign.from_list(self._data, solution)
        attempt = checked(self._model, replace(data, bound=min(data.bound, self._bound)), Stop(0.0), clock)
        if sampling_scope(self._model.mission, attempt.outcome.figures.get("lattice_km")):
            attempt = attempt._replace(proof=self._sampled_proof(attempt, data, clock))
        settings = replace(settings, limit_gains=False)  # There is no search to take a share of.
        return Plan(**vars(finished(attempt, settings, clock)), _mission=self._model.mission)

    def _sampled_proof(self, attempt: Attempt, data: Any, clock: Stopwatch) -> dict[str, Any]:
        """The allowance for sampling goes by a plan's outline, so it must be that of a good plan."""
        objective = attempt.verdict.coverage.objective
        if self._best is None:
            return plain_proof(attempt.model.mission, objective)
        if self._best is data:
            return attempt.proof
        best = checked(attempt.model, replace(self._best, bound=self._bound), Stop(0.0), clock)
        bound = max(best.proof["bound"], attempt.proof["bound"])
        return attempt.proof | {"bound": bound, "gap": gap_of(objective, bound)}

    @cached_property
    def digest(self) -> str:
        """A solution's file that has this as its `instance` is refused by any other instance."""
        return instance_digest(self._data)

    def _only(self, problem: str, name: str) -> Any:
        if self.problem != problem:
            own = "`segments` and `shards`" if self.problem == "coverage" else "`windows` and `requests`"
            raise AttributeError(f"a {self.problem} instance has no `{name}`. It has {own}.")
        return self._data

    def _size(self) -> str:
        rewards = self._data.rewards
        if self.problem == "coverage":
            size = f"{counted(rewards.options, 'segment')} over {counted(len(rewards.reward), 'shard')}"
        else:
            requests = counted(len(self._data.request_reward), "request")
            size = f"{counted(rewards.options, 'window')} for {requests}"
        return f"{size}, with a reward of {amount(rewards.in_view())} in view"

    def __repr__(self) -> str:
        return f"<Instance of {self.problem}: {self._size()}>"

    def _repr_html_(self) -> str:
        options = self.segments if self.problem == "coverage" else self.windows
        first = options.drop(columns="geometry").head().to_html()
        return (
            f"<div><p><b>{self.problem.capitalize()} instance</b><br>{escape(self._size())}</p>{first}</div>"
        )


def build(scenario: Scenario) -> Instance:
    """Turn a scenario's orbits and targets into an instance.

    >>> import shapely, swathplan
    >>> walker = {"satellites": 1, "altitude_km": 700, "ltan": "22:30"}
    >>> scenario = swathplan.Scenario(
    ...     start="2026-06-01",
    ...     end="2026-06-02",
    ...     satellites={"walker": walker, "swath_km": 400},
    ...     targets=shapely.box(0, 60, 30, 70),
    ... )
    >>> instance = swathplan.build(scenario)
    >>> instance.incidence.shape == (len(instance.segments), len(instance.shards))
    True
    >>> instance.plan([0, 1, 2]).summary["solver"]
    'external'
    """
    model = build_model(resolve(scenario))
    return Instance(model.instance, model)


def load_instance(path: str | Path) -> Instance:
    """The instance in a file that `Instance.write`, `swathplan build` or `swathplan generate` wrote."""
    return Instance(read_instance(Path(path)))


def solve(
    instance: Instance,
    *,
    solver: str = "default",
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    gap: float | None = None,
) -> Solution:
    """Solve an instance, with no geometry. The arguments are those of `swathplan.plan`."""
    if not isinstance(instance, Instance):
        raise InputError(
            "`solve` takes the instance that `swathplan.build` or `swathplan.load_instance` gives."
        )
    settings = solving.SolverSettings(solver, time_limit_s, iterations, seed, options or {}, gap=gap)
    data, stop = solving.solve(instance._data, settings)
    instance._bound = min(instance._bound, data.bound)
    if instance._best is None or data.objective > instance._best.objective:
        instance._best = data
    run = {
        "solver": solver,
        "seed": int(seed),
        "seconds": round(stop.elapsed_s(), 3),
        "instance": instance.digest,
    }
    return Solution(data, run | ({"options": dict(options)} if options else {}))


def plan_of_file(scenario: Scenario, path: Path, **search: Any) -> Plan:
    """The plan of a solution's file, with the bound that a search proves once that is known to be sound."""
    instance = build(scenario)
    instance.plan(path)
    solve(instance, **search)
    with warnings.catch_warnings(action="ignore", category=SwathplanWarning):  # They have been given.
        return instance.plan(path)
