"""Runs a study: check its designs, work on those that are not stored, compare them, and write the results."""

import numbers
import os
import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from swathplan.errors import InputError
from swathplan.pipelines.plans.folder import check_writable
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.cheapest import CheapestSearch
from swathplan.pipelines.studies.definition import Study, load_study
from swathplan.pipelines.studies.grid import WholeGrid
from swathplan.pipelines.studies.outputs import files
from swathplan.pipelines.studies.table import results_table
from swathplan.pipelines.studies.workers.runner import Runner


def study(
    source: str | os.PathLike[str] | Scenario,
    output: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Plan the designs of a study, and return the rows of results.csv.

    `source` is a study file, or the base `Scenario`. `keys` are those of a study file, and take the place
    of the file's own: `study(scenario, vary={"satellites.0.swath_km": [30, 60]}, time_limit_s=2)`.

    With an `output` folder the results are written there, and a design that it already holds is not planned
    again. Designs run on `workers` local processes, by default one for each core, or on the Dask cluster
    whose `scheduler` has that address. A design that fails has the cause in its `status`.
    """
    return run_study(load_study(source, keys), None if output is None else Path(output), workers, scheduler)


def run_study(spec: Study, output: Path | None, workers: int | None, scheduler: str | None) -> pd.DataFrame:
    """Of the designs that were not stored, `attrs` counts those `planned` and those only `measured`."""
    if workers is not None and scheduler is not None:
        raise InputError("give either a number of workers or a scheduler's address, not both.")
    if workers is not None and not (isinstance(workers, numbers.Integral) and workers >= 1):
        raise InputError(f"the number of workers is {workers!r}; it should be a whole number from 1.")
    with nullcontext(output) if output else tempfile.TemporaryDirectory(prefix="swathplan-study-") as place:
        folder = Path(place)
        check_writable(folder, files.NAMES)
        batch = Batch(spec, folder)
        with Runner(workers, scheduler) as runner:
            if batch.is_fresh:
                runner.expect(len(set(filter(batch.has_scenario, batch.keys))))
            if output:
                files.write_scenarios(batch, output)
            search = CheapestSearch(batch) if spec.settings.search == "cheapest" else WholeGrid(batch)
            try:
                search.run(runner)
            except KeyboardInterrupt:
                runner.close()
                if output and batch.new:
                    files.write_results(batch, results_table(batch, search.records()), output)
                raise
        results = results_table(batch, search.records())
    if output:
        files.write_results(batch, results, output)
    else:
        results = results.drop(columns="scenario_file")
    results.attrs |= {"planned": len(batch.planned), "measured": len(batch.measured - batch.planned)}
    return results
