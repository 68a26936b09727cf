"""A checked plan, and the files that hold it."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from swathplan.errors import InputError
from swathplan.pipelines.outputs.exports.catalogue import export_writers
from swathplan.pipelines.outputs.headline import notebook_html
from swathplan.pipelines.outputs.wording import describe
from swathplan.pipelines.plans import folder as folders
from swathplan.pipelines.plans.consistency import disagreements
from swathplan.pipelines.plans.digests import changed_parts, file_of, has_digests
from swathplan.pipelines.plans.folder import Writer, text_writer
from swathplan.pipelines.plans.formats import csv_text, geojson_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 2
_EDITED = "The plan was edited after its check, so its figures are out of date. Writing it renews them."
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
    An edited plan is checked and scored again before it is written or drawn, which needs its scenario.
    """

    acquisitions: gpd.GeoDataFrame
    targets: gpd.GeoDataFrame
    downlinks: pd.DataFrame
    resources: pd.DataFrame
    layers: dict[str, gpd.GeoDataFrame]
    summary: dict[str, Any]
    # Fields, so that `dataclasses.replace` hands them on.
    _rescore: "Callable[[Plan], Plan] | None" = None  # set where the scenario is known
    _digests: dict[str, str] | None = None  # taken on loading, where the summary has none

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
        from swathplan.pipelines.outputs.pictures.plan_map import draw_map

        return draw_map(self._checked())

    def report(self) -> str:
        """The text of report.html."""
        from swathplan.pipelines.outputs.report.plan_page import report_html

        return report_html(self._checked())

    def write(self, folder: str | Path, formats: str | Iterable[str] | None = None) -> None:
        """Write the result files, in place of any earlier results there. Other files are left alone.

        `formats` adds exports: any of gpkg, parquet, kml, czml and csv. An edited plan is checked and scored
        again first. That raises `PlanRejectedError` if it breaks a rule, and `InputError` with no scenario.
        """
        _CheckedPlan(**vars(self._checked()))._write(folder, formats)

    def _write(self, folder: str | Path, formats: str | Iterable[str] | None) -> None:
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

    def _checked(self) -> "Plan":
        """This plan if it is as it was checked. Otherwise a new one, checked and scored again."""
        edit = self._edit()
        if edit is None:
            return self
        if self._rescore is None:
            raise InputError(
                f"the plan was edited after its check ({edit}), so its figures may be false. "
                "To have it checked and scored again, load it with `load_plan(folder, scenario)`."
            )
        return self._rescore(self)

    def _edit(self) -> str | None:
        """What shows that the plan is no longer as it was checked, if anything does."""
        tables, summary = self.tables, self.summary
        if has_digests(summary):
            changed, pairs = changed_parts(summary.get("digests"), tables, summary), []
        else:
            changed = [] if self._digests is None else changed_parts(self._digests, tables, summary)
            pairs = disagreements(tables, summary)
        if changed:
            return f"in {', '.join(dict.fromkeys(map(file_of, changed)))}"
        return f"{pairs[0]} disagree" if pairs else None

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
        return f"<Plan: {_EDITED if self._edit() else ' '.join(describe(self.summary))}>"

    def _repr_html_(self) -> str:
        # Scoring again may be slow or fail, and a display should be neither.
        return f"<p>{_EDITED}</p>" if self._edit() else notebook_html(self)


class _CheckedPlan(Plan):
    """A plan for the length of one `write`, so that its map and its report do not each take the digests."""

    def _edit(self) -> None:
        return None
