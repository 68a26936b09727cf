"""Rules a design out before it is planned, and tells its search when the requirement is decided."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from swathplan.geometry.areas import area_km2
from swathplan.geometry.lattice import KM_PER_DEG
from swathplan.geometry.outlines import Geometries
from swathplan.pipelines.api.solving import SolverSettings
from swathplan.pipelines.build.cloud_cells import cloud_allowance
from swathplan.pipelines.build.problems import build_model
from swathplan.pipelines.build.sampling import sampling_scope
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.metrics.shares import Exchange
from swathplan.pipelines.studies.statuses import BY_BOUND, BY_GEOMETRY
from swathplan.pipelines.studies.store import DesignResult
from swathplan.pipelines.studies.workers.jobs import Asked
from swathplan.planning.search.incumbent import TIE
from swathplan.planning.search.stopping import Stop
from swathplan.ranges import Floats

_MOST_TICKS = 200  # about a second. A design that needs more is left to its search's own bound.
_USUAL_SHARE = 0.05  # of a lattice's worst error. Along most outlines its errors cancel.
_ROUNDING = 1e-5  # Areas on shards and on the union of footprints differ by less.


class Screen:
    """The floors of a requirement as rewards of one design."""

    def __init__(self, mission: Mission, opportunities: Any, asked: Asked) -> None:
        self._mission, self._found, self._asked = mission, opportunities, asked
        error = _lattice_error(mission, opportunities)
        self._reachable = np.minimum(opportunities.reachable_fraction + error, 1.0)
        self._poorest = Exchange.poorest(mission, self._reachable)
        self._in_view = float(mission.full_reward @ self._reachable)
        rest = cloud_allowance(mission, self._in_view) + _ROUNDING * self._in_view
        # To rule a design out unplanned takes the worst case. A search that stops is checked afterwards.
        self._most_error = float(mission.full_reward @ error) + rest
        self._usual_error = _USUAL_SHARE * float(np.linalg.norm(mission.full_reward * error)) + rest

    def ruled_out(self, search: SolverSettings) -> DesignResult | None:
        """The design's record, if its geometry or its bound is short of a floor."""
        mission = self._mission
        clauses = sampling_scope(mission, self._found.shards.lattice_km)
        scope = "all plans, as it is the reward of all that is in view"
        if record := self._short(BY_GEOMETRY, self._in_view * (1 + _ROUNDING), ", ".join([scope, *clauses])):
            return record
        aim = self._least - self._most_error
        if mission.problem == "mixed" or aim <= 0:  # A mixed instance's strips follow a first search.
            return None
        if mission.problem == "coverage":
            from swathplan.planning.coverage.bound import bound_towards
        else:
            from swathplan.planning.schedule.bound import bound_towards  # type: ignore[assignment]
        model = build_model(mission, self._found)
        bound = bound_towards(model.instance, Stop(search.time_limit_s, _MOST_TICKS, threads=1), aim)
        return self._short(BY_BOUND, bound + self._most_error, model.bound_scope)

    def until_decided(self, search: SolverSettings) -> SolverSettings:
        enough = math.inf
        if self._asked.floors_suffice:
            richest = Exchange.richest(self._mission, self._reachable)
            floors = self._asked.floors.items()
            enough = max(
                least if name == "objective" else richest.reward_for(least) for name, least in floors
            )
            enough = enough * (1 + 2 * TIE) + self._usual_error  # A preference may give up a tie.
        return replace(
            search, least=max(self._least - self._usual_error, 0.0), enough=enough, limit_gains=False
        )

    @property
    def _least(self) -> float:
        """No plan that earns less can reach the floors."""
        rewards = [
            least if name == "objective" else self._poorest.reward_for(least)
            for name, least in self._asked.floors.items()
            if name != "coverage_fraction" or self._earns_by_covering
        ]
        return max(rewards, default=0.0) * (1 - _ROUNDING)

    @property
    def _earns_by_covering(self) -> bool:
        """Ground under cloud is covered for no reward."""
        return self._mission.clouds is None or bool(self._mission.sees_through.all())

    def _short(self, status: str, bound: float, scope: str) -> DesignResult | None:
        mission, share = self._mission, self._poorest.share_for(bound)
        bounds = {
            "bound": bound,
            "coverage_bound": share if self._earns_by_covering else self._poorest.share_for(math.inf),
            "expected_clear_bound": share if mission.clouds else None,
        }
        floors = self._asked.floors.items()
        if all(
            (bounds[str(METRICS[name].bound)] or 0.0) >= least * (1 - _ROUNDING / 2) for name, least in floors
        ):
            return None
        reachable = mission.overall_fraction(self._found.reachable_fraction)
        return {"status": status, **bounds, "reachable_fraction": reachable, "bound_scope": scope}


def _lattice_error(mission: Mission, opportunities: Any) -> Floats:
    """By target, the share miscounted if every outline runs along a row of cells, and errs one way."""
    spacing_km = opportunities.shards.spacing_km
    shown = (opportunities.access if mission.problem == "coverage" else opportunities).footprints
    if not (spacing_km.any() and len(shown)):
        return np.zeros(len(spacing_km))

    def outline_per_km(shapes: Geometries) -> Floats:
        return KM_PER_DEG * shapely.length(shapes) / np.maximum(area_km2(shapes), 1e-9)

    of_footprints = np.median(outline_per_km(shown[:: len(shown) // 200 + 1]))
    return np.minimum(
        spacing_km * (outline_per_km(mission.targets.geometry.to_numpy()) + of_footprints / 2), 1.0
    )
