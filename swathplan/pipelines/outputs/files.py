"""The files of a plan's folder. The drawing libraries load late, where a failure does not cost the tables."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from swathplan.pipelines.outputs.exports.catalogue import export_files, export_writers
from swathplan.pipelines.plans.folder import check_writable, text_writer, write_results
from swathplan.pipelines.plans.plan import PlanData
from swathplan.writing import Writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_FILES = (
    *("plan.geojson", "targets.geojson", "missed.geojson", "stations.geojson"),
    *("downlinks.csv", "resources.csv", "map.png", "report.html", "summary.json"),
)


def check_folder(folder: Path, formats: Iterable[str] | None) -> None:
    """Refuse, before any planning, a folder that the plan could not be written to."""
    check_writable(folder, [*USUAL_FILES, *export_files(formats)])


def write_plan(plan: PlanData, folder: Path, formats: str | Iterable[str] | None) -> None:
    tables = {name: text_writer(make_text) for name, make_text in plan.table_texts().items()}
    writers: dict[str, Writer] = {
        **tables,
        "map.png": lambda path: map_figure(plan).savefig(path),
        "report.html": text_writer(lambda: report_text(plan)),
        "summary.json": text_writer(lambda: json.dumps(plan.summary, indent=1, ensure_ascii=False) + "\n"),
        **export_writers(plan, formats),
    }
    write_results(folder, writers, dispensable=set(writers) - {*tables, "summary.json"})


def map_figure(plan: PlanData) -> "Figure":
    from swathplan.pipelines.outputs.pictures.plan_map import draw_map

    return draw_map(plan)


def report_text(plan: PlanData) -> str:
    from swathplan.pipelines.outputs.report.plan_page import report_html

    return report_html(plan)
