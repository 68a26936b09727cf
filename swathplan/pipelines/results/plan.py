"""A checked plan, and the files that hold it."""

import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from swathplan.pipelines.results import folder as folders
from swathplan.pipelines.results.folder import Writer, text_writer
from swathplan.pipelines.results.formats import csv_text, geojson_text
from swathplan.pipelines.results.wording import describe

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
USUAL_FILES = (
    "plan.geojson",
    "targets.geojson",
    "missed.geojson",
    "stations.geojson",
    "downlinks.csv",
    "resources.csv",
    "map.png",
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

    def plot(self) -> "Figure":
        """The picture of map.png."""
        from swathplan.pipelines.pictures.plan_map import draw_map

        return draw_map(self)

    def write(self, folder: str | Path) -> None:
        """Write the result files, in place of any earlier results there. Other files are left alone."""
        layers = {"plan": self.acquisitions, "targets": self.targets, **self.layers}
        writers: dict[str, Writer] = {
            **{
                f"{name}.geojson": text_writer(partial(geojson_text, layer)) for name, layer in layers.items()
            },
            "downlinks.csv": text_writer(partial(csv_text, self.downlinks)),
            "resources.csv": text_writer(partial(csv_text, self.resources)),
            "map.png": lambda path: self.plot().savefig(path),
            "summary.json": text_writer(
                lambda: json.dumps(self.summary, indent=1, ensure_ascii=False) + "\n"
            ),
        }
        folders.write_results(Path(folder), writers)

    def __repr__(self) -> str:
        return f"<Plan: {' '.join(describe(self.summary))}>"
