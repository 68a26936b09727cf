"""One search of an instance, with its solution in the mission's terms and checked."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from swathplan.errors import PlanRejectedError
from swathplan.pipelines.api.proof import proof_figures
from swathplan.pipelines.api.solving import SolverSettings, solve
from swathplan.pipelines.build.model import MissionModel, Outcome
from swathplan.pipelines.build.platforms import stand_in_gbit_s
from swathplan.pipelines.build.problems import build_model, find_opportunities
from swathplan.pipelines.check.verdict import Verdict, check
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import names, with_names_and_times
from swathplan.planning.resources.model import Downlink
from swathplan.planning.search.stopping import Stop, gap_of
from swathplan.runtime.progress import Stopwatch

_LATTICE_SHARE = 0.3  # of a gap that is asked for, kept for the lattice's error. A second search costs more.
_MOST_ATTEMPTS = 3


class Attempt(NamedTuple):
    model: MissionModel
    solution: Any
    stop: Stop
    outcome: Outcome
    acquisitions: gpd.GeoDataFrame
    downlinks: pd.DataFrame
    verdict: Verdict
    proof: dict[str, Any]  # the summary's entries on the bound


def attempt_on_whole(
    mission: Mission, settings: SolverSettings, clock: Stopwatch, opportunities: Any = None
) -> Attempt:
    """Real footprints can widen the instance's gap. Where that spoils the one asked for, aim lower."""
    with clock.stage("build", "Building the instance"):
        opportunities = opportunities or find_opportunities(mission)
    if mission.problem == "mixed" and settings.solver == "default":
        from swathplan.pipelines.api.head_start import model_with_head_start

        model, settings, interrupted = model_with_head_start(mission, opportunities, settings, clock)
    else:
        with clock.stage("build", "Building the instance"):
            model, interrupted = build_model(mission, opportunities), False
    wanted, attempts = settings.gap, []
    if wanted and model.preference.holes:
        settings = replace(settings, gap=wanted * (1 - _LATTICE_SHARE))
    for _ in range(_MOST_ATTEMPTS):
        with clock.stage("solve", "Searching"):
            solution, stop = solve(
                model.instance, settings, model.preference, settings.least, settings.enough
            )
        attempts.append(checked(model, solution, stop, clock))
        proved, own = attempts[-1].proof["gap"], gap_of(solution.objective, solution.bound)
        if not wanted or proved <= wanted or not own or not stop.is_decided or stop.remaining_s() == 0:
            break
        settings = replace(settings.after(stop), gap=max(0.0, own - 1.5 * (proved - wanted)))
    best = min(attempts, key=lambda attempt: attempt.proof["gap"])
    if interrupted or stop.interrupted:
        best.stop.interrupt()
    return best


def checked(model: MissionModel, solution: Any, stop: Stop, clock: Stopwatch) -> Attempt:
    """Raises PlanRejectedError if the solution breaks a rule."""
    mission = model.mission
    with clock.stage("check", "Checking the plan"):
        outcome = model.outcome(solution)
        acquisitions = with_names_and_times(mission, outcome.acquisitions)
        downlinks = written_downlinks(mission, solution.downlinks)
        verdict = check(mission, acquisitions, downlinks)
        if verdict.violations:
            raise PlanRejectedError([str(violation) for violation in verdict.violations])
        proof = proof_figures(model, outcome, solution, verdict.coverage.objective)
    return Attempt(model, solution, stop, outcome, acquisitions, downlinks, verdict, proof)


def written_downlinks(mission: Mission, sent: Sequence[Downlink]) -> pd.DataFrame:
    table = pd.DataFrame(np.array(sent, dtype=float).reshape(-1, 5), columns=Downlink._fields)
    table = table.rename(columns={"satellite": "spacecraft"}).sort_values(["start_s", "spacecraft"])
    table["volume_gbit"] *= stand_in_gbit_s(mission)[table["spacecraft"].to_numpy(dtype=int)] == 0
    table["station"] = names([station.name for station in mission.stations], table["station"])
    return with_names_and_times(mission, table, imaging=False)[
        ["satellite", "station", "start", "end", "volume_gbit"]
    ]
