"""A checked plan, and the files that hold it."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from swathplan.pipelines.exports.catalogue import export_writers
from swathplan.pipelines.results import folder as folders
from swathplan.pipelines.results.folder import Writer, text_writer
from swathplan.pipelines.results.formats import csv_text, geojson_text
from swathplan.pipelines.results.headline import notebook_html
from swathplan.pipelines.results.wording import describe

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 2
USUAL_FILES = (
    "plan.geojson",
    "targets.geojson",
    "missed.geojson",
    "stations.geojson",
    "downlinks.csv",
    "resources.csv",
    "map.png",
    "report.html",
    "summary.json",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """What to image and download, what that covers, and how far it can be from the best.

    Get one from `swathplan.plan` or `swathplan.load_plan`. Each table has the columns of its file.
    """

    acquisitions: gpd.GeoDataFrame
    targets: gpd.GeoDataFrame
    downlinks: pd.DataFrame
    resources: pd.DataFrame
    layers: dict[str, gpd.GeoDataFrame]
    summary: dict[str, Any]

    @property
    def objective(self) -> float:
        """The reward, measured on the union of the footprints."""
        return float(self.summary["objective"])

    @property
    def bound(self) -> float:
        """No plan of the model named in `summary["bound_scope"]` earns more."""
        return float(self.summary["bound"])

    @property
    def gap(self) -> float:
        """The bound less the objective, as a fraction of the bound."""
        return float(self.summary["gap"])

    @property
    def coverage_fraction(self) -> float:
        return float(self.summary["coverage_fraction"])

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the stem of its file."""
        return {
            "plan": self.acquisitions,
            "targets": self.targets,
            **self.layers,
            "downlinks": self.downlinks,
            "resources": self.resources,
        }

    def plot(self) -> "Figure":
        """The picture of map.png. A notebook shows it; elsewhere, call its `savefig`."""
        from swathplan.pipelines.pictures.plan_map import draw_map

        return draw_map(self)

    def report(self) -> str:
        """The text of report.html."""
        from swathplan.pipelines.report.plan_page import report_html

        return report_html(self)

    def write(self, folder: str | Path, formats: str | Iterable[str] | None = None) -> None:
        """Write the result files, in place of any earlier results there. Other files are left alone.

        `formats` adds exports: any of gpkg, parquet, kml, czml and csv.
        """
        writers: dict[str, Writer] = {
            **{name: text_writer(make_text) for name, make_text in self._table_texts().items()},
            "map.png": lambda path: self.plot().savefig(path),
            "report.html": text_writer(self.report),
            "summary.json": text_writer(
                lambda: json.dumps(self.summary, indent=1, ensure_ascii=False) + "\n"
            ),
            **export_writers(self, formats),
        }
        folders.write_results(Path(folder), writers, set(writers) - {*self._table_texts(), "summary.json"})

    def _table_texts(self) -> dict[str, Callable[[], str]]:
        texts: dict[str, Callable[[], str]] = {}
        for stem, table in self.tables.items():
            if isinstance(table, gpd.GeoDataFrame):
                texts[f"{stem}.geojson"] = partial(geojson_text, table)
            else:
                texts[f"{stem}.csv"] = partial(csv_text, table)
        return texts

    def __eq__(self, other: object) -> bool:
        """Plans are equal if their summaries are, and their tables would be written alike."""
        if not isinstance(other, Plan):
            return NotImplemented
        mine, theirs = self._table_texts(), other._table_texts()
        return (
            self.summary == other.summary
            and mine.keys() == theirs.keys()
            and all(mine[name]() == theirs[name]() for name in mine)
        )

    def __repr__(self) -> str:
        return f"<Plan: {' '.join(describe(self.summary))}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)
