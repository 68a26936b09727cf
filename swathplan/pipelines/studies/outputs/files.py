"""Writes a study's folder."""

import hashlib
from functools import partial
from pathlib import Path

import pandas as pd
import tomli_w

from swathplan.pipelines.plans import folder as folders
from swathplan.pipelines.plans.formats import csv_text
from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.designs import Design, scenario_of
from swathplan.pipelines.studies.inputs import digest
from swathplan.pipelines.studies.outputs.picture import Picture
from swathplan.pipelines.studies.store import Store, release
from swathplan.pipelines.studies.table import SCENARIOS_FOLDER
from swathplan.runtime.progress import report
from swathplan.writing import Writer

_PICTURES = ("places.png", "front.png", "effects.png")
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


def write_results(batch: Batch, results: pd.DataFrame, folder: Path) -> None:
    """Drawing takes most of a rerun's time, so files that are up to date are left as they are."""
    store, study, settings = Store(folder), batch.study, batch.study.settings
    keys = settings.model_dump(include={*settings.solving, "plan", "search", "goal", "prices", "requirement"})
    # The map shows the targets, which can change while the rows stay the same.
    shown = digest([release(), NAMES, study.title, keys, batch.keys, csv_text(results)])
    if store.load(_WRITTEN) != {"shown": shown, **_hashes(folder)}:
        _write_all(batch, results, folder)
        if len(hashes := _hashes(folder)) == len(NAMES):  # Else the next run tries again.
            store.save(_WRITTEN, {"shown": shown, **hashes})


def _hashes(folder: Path) -> dict[str, str]:
    present = (path for name in NAMES if (path := folder / name).is_file())
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in present}


def _write_all(batch: Batch, results: pd.DataFrame, folder: Path) -> None:
    """The drawing libraries load inside the writers, where a failure does not cost the table."""
    pictures: dict[str, Picture | None] = dict.fromkeys(_PICTURES)

    def write_picture(path: Path) -> None:
        pictures[path.name] = picture = _draw(path.name, batch, results)
        path.write_bytes(picture.png)

    def page_text() -> str:
        from swathplan.pipelines.studies.outputs import page

        return page.page_text(batch.study, results, pictures)

    report("Writing the results")
    # The page comes last, as it shows the pictures that were drawn.
    extras: dict[str, Writer] = {
        **dict.fromkeys(_PICTURES, write_picture),
        "report.html": folders.text_writer(page_text),
    }
    table = folders.text_writer(partial(csv_text, results))
    folders.write_results(folder, {"results.csv": table, **extras}, dispensable=extras)


def _draw(name: str, batch: Batch, results: pd.DataFrame) -> Picture:
    from swathplan.pipelines.studies.outputs.pictures import design_map, effects, front

    if name == "places.png":
        return design_map.draw_design_map(batch, results)
    return (front.draw_front if name == "front.png" else effects.draw_effects)(batch.study, results)
