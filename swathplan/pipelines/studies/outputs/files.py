"""Writes a study's folder."""

import hashlib
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import pandas as pd
import tomli_w

from swathplan.pipelines.plans import folder as folders
from swathplan.pipelines.plans.formats import csv_text
from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.definition import Study
from swathplan.pipelines.studies.designs import Design, scenario_of
from swathplan.pipelines.studies.inputs import digest
from swathplan.pipelines.studies.store import Store, release
from swathplan.pipelines.studies.table import SCENARIOS_FOLDER
from swathplan.runtime.progress import report
from swathplan.writing import Writer

_PICTURES = ("front.png", "effects.png")
NAMES = ("results.csv", *_PICTURES, "report.html")
_WRITTEN = "results"  # the store's note of what the files show


def write_scenarios(batch: Batch, folder: Path) -> None:
    """Each design's scenario, with copies of its files, so that the folder can be moved."""

    def toml_text(design: Design) -> str:
        return tomli_w.dumps(batch.inputs.portable(scenario_of(batch.study, design)))

    report("Saving the designs")
    batch.inputs.write_copies(folder)
    writers = {
        design.file_name: folders.text_writer(partial(toml_text, design))
        for design, key in zip(batch.designs, batch.keys, strict=True)
        if batch.has_scenario(key)
    }
    folders.write_results(folder / SCENARIOS_FOLDER, writers)


def write_results(study: Study, results: pd.DataFrame, folder: Path) -> None:
    """Drawing takes most of a rerun's time, so files that are up to date are left as they are."""
    store, settings = Store(folder), study.settings
    keys = settings.model_dump(include={*settings.solving, "plan", "search", "goal", "prices", "requirement"})
    shown = digest([release(), study.title, keys, csv_text(results)])
    if store.load(_WRITTEN) != {"shown": shown, **_hashes(folder)}:
        _write_all(study, results, folder)
        if len(hashes := _hashes(folder)) == len(NAMES):  # Else the next run tries again.
            store.save(_WRITTEN, {"shown": shown, **hashes})


def _hashes(folder: Path) -> dict[str, str]:
    present = (path for name in NAMES if (path := folder / name).is_file())
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in present}


def _write_all(study: Study, results: pd.DataFrame, folder: Path) -> None:
    """The drawing libraries load inside the writers, where a failure does not cost the table."""

    @cache
    def picture(name: str) -> bytes:
        from swathplan.pipelines.studies.outputs import plots

        draw = plots.draw_front if name == "front.png" else plots.draw_effects
        return plots.png(draw(study, results))

    def page_text() -> str:
        from swathplan.pipelines.studies.outputs import page

        pictures = dict.fromkeys(_PICTURES, b"")
        for name in _PICTURES:
            with suppress(Exception):  # Its own file's warning has the cause.
                pictures[name] = picture(name)
        return page.page_text(study, results, *pictures.values())

    report("Writing the results")
    extras: dict[str, Writer] = {
        **dict.fromkeys(_PICTURES, lambda path: path.write_bytes(picture(path.name))),
        "report.html": folders.text_writer(page_text),
    }
    table = folders.text_writer(partial(csv_text, results))
    folders.write_results(folder, {"results.csv": table, **extras}, dispensable=extras)
